"""Clears out what has expired, which Django leaves to the site."""

from django.conf import settings
from django.contrib.sessions.backends.db import SessionStore
from django.db import connection

from portal import clock, held_files


def clear_expired() -> None:
    SessionStore.clear_expired()
    held_files.clear_expired()
    # The cache drops an entry only when it is read again, and many never are.
    table = connection.ops.quote_name(str(settings.CACHES["default"]["LOCATION"]))
    now = connection.ops.adapt_datetimefield_value(clock.now())
    with connection.cursor() as cursor:
        cursor.execute(f"DELETE FROM {table} WHERE expires < %s", [now])
