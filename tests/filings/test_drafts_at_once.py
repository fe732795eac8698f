"""One tab files the grid while another is still saving it."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from django.db import connection

from factors.filings import grid
from factors.filings.models import Draft, Filing
from tests import make
from tests.helpers import at_once
from tests.ledger.racing import is_waiting
from tests.live import eventually

CERTIFICATE = {"certifier_name": "A", "certifier_title": "B", "piu_unchanged": True}


@pytest.fixture
def certify(account, filer):
    grid.use_evidence(grid.rows_of(account.carrier), make.counts(account, 40))
    rows = grid.rows_of(account.carrier)
    return partial(grid.certify, rows, by=filer, explanation="Made up.", **CERTIFICATE)


def test_a_save_that_comes_just_after_does_not_bring_the_draft_back(account, certify):
    rows = grid.rows_of(account.carrier)
    certify()
    grid.remember(rows, {rows[0].field: "41"})
    grid.use_evidence(rows, make.document(account.carrier))
    assert not Draft.objects.exists()


@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has one writer at a time")
@pytest.mark.django_db(transaction=True)
def test_neither_fails_if_it_comes_while_the_draft_is_being_deleted(account, certify):
    rows, later = grid.rows_of(account.carrier), []
    save = partial(grid.use_evidence, rows, make.document(account.carrier))

    def pause(execute, sql, *details):
        if sql.startswith('DELETE FROM "filings_draft" ') and not later:
            later.append(pool.submit(at_once, save))
            eventually(lambda: is_waiting([]) or later[0].done(), pause=0.01)
        return execute(sql, *details)

    with ThreadPoolExecutor(1) as pool, connection.execute_wrapper(pause):
        certify()
    assert (later[0].result(), Filing.objects.count()) == ([1], 1)
