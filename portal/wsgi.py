import os

from django.core.wsgi import get_wsgi_application

from portal.serving.waiting_room import WaitingRoom

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
application = WaitingRoom(get_wsgi_application())
