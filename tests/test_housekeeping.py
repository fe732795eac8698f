from django.conf import settings
from django.contrib.sessions.models import Session
from django.core.cache import cache
from django.db import connection

from portal.celery import app
from portal.tasks import clear_expired


def test_what_has_expired_is_cleared_and_the_rest_stays(filer, as_user, travel):
    as_user(filer)
    cache.set("upload", b"Made up", 3600)
    travel("2026-10-06 09:00")
    as_user(filer)
    cache.set("another", b"Made up", 60)
    clear_expired()
    with connection.cursor() as cursor:
        cursor.execute("SELECT cache_key FROM portal_cache")
        assert cursor.fetchall() == [(cache.make_key("another"),)]
    assert Session.objects.count() == 1


def test_each_scheduled_task_exists():
    app.loader.import_default_modules()
    assert {entry["task"] for entry in settings.CELERY_BEAT_SCHEDULE.values()} <= set(app.tasks)
