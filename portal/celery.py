import gc
import os
from typing import Any

from celery import Celery, signals

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

app = Celery("portal")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.set_default()


@signals.celeryd_init.connect
def _pause_collector(**details: Any) -> None:
    """Searching the libraries for cycles as they load would slow a worker's start."""
    gc.disable()


@signals.worker_init.connect
@signals.beat_init.connect
def _resume_collector(**details: Any) -> None:
    gc.freeze()
    gc.enable()
