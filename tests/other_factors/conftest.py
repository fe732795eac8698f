from datetime import date

import pytest

from factors.rules.other_factors import Names
from factors.tariffs import revisions
from tests import make
from tests.helpers import command, page_text, records
from tests.ledger import acts


def tariff_with(names="PLU", **settings):
    return make.tariff(company=10, other_factors=Names.parse(names), **settings)


def plu(account, percent, **changes):
    return make.filing(account, percent, factor="plu", **changes)


def past_plu(account, percent, day):
    header = "account,factor,percent,received_on"
    return acts.imported("filings", header, f"{account},PLU,{percent},{day}")


def revise(tariff, starts_on, names):
    revision = tariff.revisions.last()
    revision.pk, revision.first_used_at = None, None
    revision.starts_on, revision.other_factors = date.fromisoformat(starts_on), Names.parse(names)
    return revisions.save(revision, by=None)


def exported_plus(day, *options):
    """Originating and then terminating, for each account in turn."""
    shown = command("export_factors", "--on", day, "--columns", "account,factor:PLU", *options)
    return [row["factor:PLU"] for row in records(shown)]


@pytest.fixture
def account(db, in_window):
    """Billed on the 1st, in the window for 2026Q3. Its tariff asks for a PLU."""
    return make.account(tariff_with(askers="either"), piu=60)


@pytest.fixture
def see(staff, as_user):
    """The text of a page, as staff get it or post to it."""

    def text_of(url, data=None):
        client = as_user(staff)  # Anew, since a session does not outlast a test's travels.
        page = client.post(url, data, follow=True) if data else client.get(url)
        assert page.status_code == 200
        return page_text(page)

    return text_of
