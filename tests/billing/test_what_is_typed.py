"""A download and a layout give what the page shows."""

from decimal import Decimal

import pytest

from factors.billing.export import FactorRow
from factors.billing.models import Export, SavedLayout
from portal import wording
from tests import make
from tests.editing.tabs import Tab
from tests.helpers import command, page_text, records
from tests.ledger import acts
from tests.true_ups import money


def exported(*options):
    return records(command("export_factors", "--on=2026-11-01", *options))


def test_factors_are_downloaded_for_the_typed_date(account, staff, as_user):
    make.filing(account, 40)
    given = Tab(as_user(staff), "/billing/").press("Download CSV", on="2026-11-01")
    assert {row["usage_pvu"] for row in records(given)} == {"46"}


def test_a_mistyped_date_gives_no_file(account, staff, as_user):
    assert "Check the year" in Tab(as_user(staff), "/billing/").press(
        "Download CSV", on="0026-11-01"
    )
    assert not Export.objects.exists()


def test_changes_are_downloaded_for_the_typed_dates(account, staff, as_user):
    acts.agree(account, 25, "2026-09-01")
    Tab(as_user(staff), "/billing/changes/").press("Download CSV", since="2026-01-01")
    assert str(Export.objects.get()) == "changes-2026-01-01-to-2026-10-05.csv"


def test_statements_are_downloaded_for_the_typed_date(account, staff, as_user):
    money.set_rate(account.tariff)
    money.bill(money.line(account, billed=1))
    money.issue(account)
    tab = Tab(as_user(staff), "/billing/true-ups/statements/")
    assert records(tab.press("Download CSV"))
    assert not records(tab.press("Download CSV", since="2027-01-01"))


def test_the_chase_list_is_downloaded_for_the_typed_search(account, staff, as_user):
    tab = Tab(as_user(staff), "/queue/chase/")
    assert records(tab.press("Download CSV"))
    assert not records(tab.press("Download CSV", q="Nobody"))


@pytest.fixture
def two_cics(db, in_window):
    return make.account(make.tariff("teleport"), cic="0451 0452")


@pytest.mark.parametrize("typed", [{}, {"columns": "account, usage_pvu=PVU"}])
def test_a_layout_for_each_cic_gets_a_column_for_it(two_cics, staff, as_user, typed):
    tab = Tab(as_user(staff), "/billing/layouts/new/")
    assert "The column cic was added" in tab.press("Save", name="Ours", per="cic", **typed)
    assert [row["cic"] for row in exported("--layout=Ours")] == ["0451", "0451", "0452", "0452"]


def test_one_that_was_saved_with_the_prefilled_columns_gives_the_cic_too(two_cics):
    SavedLayout.objects.create(name="Ours", per="cic", columns="\r\n".join(FactorRow._fields))
    assert exported("--layout=Ours") == exported("--per=cic")


def test_a_command_keeps_the_columns_that_it_names(two_cics):
    assert list(exported("--per=cic", "--columns=account")[0]) == ["account"]


def test_a_layout_can_show_where_each_piu_comes_from(account):
    def sources():
        columns = "--columns=piu_source,piu_source:Usage=usage,piu_reference"
        return tuple(exported(columns)[0].values())

    make.services(account.tariff, "usage")
    assert sources() == ("none", "none", "")
    acts.edit(account, piu=50)
    assert sources() == ("starting", "starting", "")
    filing = make.piu(account, 70)
    make.piu(account, 30, "usage")
    assert sources() == ("all_services", "service", filing.reference)
    acts.agree(account, None, "2026-11-01", piu=20)
    assert sources() == ("agreement", "agreement", "MSA-7")
    assert tuple(exported()[0]) == FactorRow._fields


@pytest.mark.parametrize(
    ("rate", "shown"),
    [
        ("150.50000000", "$150.50"),
        ("1200", "$1,200.00"),
        ("0E-8", "$0.00"),
        ("1E-8", "$0.00000001"),
    ],
)
def test_a_rate_has_its_cents_and_every_further_digit(rate, shown):
    assert wording.rate(Decimal(rate)) == shown


def test_the_rates_page_shows_cents(account, staff, as_user):
    acts.imported(
        "rates",
        "tariff,element,kind,direction,interstate_rate,intrastate_rate,effective_on",
        f"{account.tariff.slug},port,facility,both,150.5,200,2020-01-01",
    )
    assert "$150.50 $200.00" in page_text(
        as_user(staff).get(f"/tariffs/{account.tariff.slug}/rates/")
    )
