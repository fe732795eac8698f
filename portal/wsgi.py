import gc
import os

from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

from portal.serving.waiting_room import WaitingRoom

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
gc.disable()  # Searching the libraries for cycles as they load is nearly half of a start.
application = WaitingRoom(get_wsgi_application())
# Before the server forks, so that its processes share the views and no first visitor waits.
get_resolver().reverse_dict  # noqa: B018
gc.freeze()
gc.enable()
