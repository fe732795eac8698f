import gc
import os
from typing import Any

from celery import Celery, signals

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

app = Celery("portal")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.set_default()


@signals.worker_init.connect
@signals.beat_init.connect
def _freeze_what_is_loaded(**details: Any) -> None:
    """Python's collector would otherwise go through the libraries again and again."""
    gc.freeze()
