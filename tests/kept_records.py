"""Fixtures make their records through the product's services, which is slow and always the same.

On SQLite a `kept` fixture runs once in each process, and later tests get its writes played back.
PostgreSQL takes no id back in a rollback, so there each fixture runs for each test.
"""

import copy
from contextvars import ContextVar
from datetime import datetime
from functools import wraps
from pathlib import Path
from typing import NamedTuple

import pytest
from django.conf import UserSettingsHolder, settings
from django.db import connection
from django.db.models import Model
from django.utils import timezone
from time_machine import escape_hatch

from portal.records.models import StoredFile

CHANGES = ("INSERT", "UPDATE", "DELETE")
_running = ContextVar("journal")
_recordings = {}


class Recording(NamedTuple):
    statements: list
    files: dict[Path, bytes]
    # None if the clock had not been set.
    ended_at: datetime | None
    # The records that the fixture was given, and copies of its result and of what it left in them.
    given: list[Model]
    outcome: tuple


class Journal:
    """All that one test has written to the database."""

    def __init__(self, time_machine):
        self.time_machine, self.statements = time_machine, []

    def __call__(self, execute, sql, params, many, context):
        params = list(params) if many else params
        result = execute(sql, params, many, context)
        if not sql.startswith("SELECT"):
            self.statements.append((sql, params, many))
        return result

    def state(self):
        """Where two tests agree on this, a fixture would do the same in both."""
        with connection.cursor() as cursor:
            last_ids = cursor.execute("SELECT * FROM sqlite_sequence").fetchall()
        changes = [one for one in self.statements if one[0].startswith(CHANGES)]
        return repr((changes, last_ids, f"{timezone.now():%F %R}"))

    def record(self, build, given):
        start = len(self.statements)
        result = build()
        paths = StoredFile.objects.values_list("path", flat=True)
        files = {path: path.read_bytes() for path in map(settings.MEDIA_ROOT.joinpath, paths)}
        outcome = copied((result, [vars(one) for one in given]), given, given)
        ended_at = timezone.now() if escape_hatch.is_travelling() else None
        return result, Recording(self.statements[start:], files, ended_at, given, outcome)

    def play(self, recording, given):
        with connection.cursor() as cursor:
            for sql, params, many in recording.statements:
                (cursor.executemany if many else cursor.execute)(sql, params)
        for path, content in recording.files.items():  # A test may have purged or spoiled one.
            path.write_bytes(content)
        if recording.ended_at:
            self.time_machine.move_to(recording.ended_at, tick=True)
        result, states = copied(recording.outcome, recording.given, given)
        for record, state in zip(given, states, strict=True):
            record.__dict__ = state
        return result


def copied(value, records, replacements):
    return copy.deepcopy(value, dict(zip(map(id, records), replacements, strict=True)))


def kept(fixture):
    """For one that only makes records and moves the clock, and whose result can be copied."""

    @wraps(fixture)
    def made_or_played(**arguments):
        is_overridden = isinstance(settings._wrapped, UserSettingsHolder)
        if connection.vendor != "sqlite" or not connection.in_atomic_block or is_overridden:
            return fixture(**arguments)
        journal = _running.get()
        given = [one for one in arguments.values() if isinstance(one, Model)]
        param = getattr(arguments.get("request"), "param", None)
        key = fixture, param, tuple((type(one), one.pk) for one in given), journal.state()
        if key in _recordings:
            return journal.play(_recordings[key], given)
        result, _recordings[key] = journal.record(lambda: fixture(**arguments), given)
        return result

    return made_or_played


@pytest.fixture(autouse=True)
def journal(time_machine):
    _running.set(journal := Journal(time_machine))
    with connection.execute_wrapper(journal):
        yield journal
