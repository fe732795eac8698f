import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from factors.tariffs import profile_file, profiles
from factors.tariffs.models import Placement, Service
from portal.tables.faults import BadTable
from tests import make
from tests.helpers import in_force, page_text, post_with_reason, records
from tests.ledger import acts

RATES = "tariff,element,kind,direction,interstate_rate,intrastate_rate,effective_on,service"


def import_rates(account, *rows):
    """Each row is "element,effective_on,service"."""
    parts = (row.split(",") for row in rows)
    lines = (f"{account.tariff.slug},{e},usage,both,1,2,{day},{name}" for e, day, name in parts)
    return acts.imported("rates", RATES, *lines)


@pytest.fixture
def rated(run_on):
    def interstate_of_100(account, *elements, day="2026-11-01"):
        lines = (f"{account},{day},originating,{element},100" for element in elements)
        output = run_on("rate_usage", "account,date,direction,element,unknown", *lines)
        return [row["interstate_qty"] for row in records(output)]

    return interstate_of_100


def test_each_line_is_split_by_the_piu_of_its_elements_service(account, rated):
    import_rates(account, "ls,2020-01-01,usage", "t1,2020-01-01,transport", "db,2020-01-01,")
    make.piu(account, 70)
    make.piu(account, 30, "transport")
    assert rated(account, "ls", "T1", "db") == ["70", "30", "70"]


def test_two_accounts_that_differ_only_in_a_services_piu_are_priced_apart(account, run_on):
    import_rates(account, "t1,2020-01-01,transport")
    accounts = [account, make.account(account.tariff)]
    for one, percent in zip(accounts, (30, 31), strict=True):
        make.piu(one, percent, "transport")
    lines = (f"{one},2026-11-01,originating,t1,100" for one in accounts)
    output = run_on("rate_usage", "account,date,direction,element,unknown", *lines)
    assert [row["interstate_qty"] for row in records(output)] == ["30", "31"]


def test_a_later_rate_with_no_service_leaves_the_element_where_it_was(account, rated):
    import_rates(account, "t1,2020-01-01,transport", "t1,2026-01-01,")
    make.piu(account, 30, "transport")
    assert rated(account, "t1") == ["30"]


def test_rates_already_on_record_can_be_given_services_once(account):
    import_rates(account, "t1,2020-01-01,")
    for _ in range(2):
        import_rates(account, "t1,2020-01-01,Transport")
    assert (Service.objects.count(), Placement.objects.count()) == (1, 1)


def test_an_element_is_in_one_service_at_a_time(account):
    with pytest.raises(BadTable, match="Another row puts"):
        import_rates(account, "t1,2020-01-01,transport", "t1,2020-01-01,usage")


def test_voiding_the_import_takes_back_its_services(account):
    acts.void(import_rates(account, "t1,2020-01-01,transport"))
    assert not Service.objects.not_void() and not Placement.objects.not_void()


def test_past_pius_import_by_direction_and_service(with_services):
    header = "account,factor,direction,service,percent,received_on"
    rows = ("originating,usage,61", "terminating,usage,62", ",transport,63")
    acts.imported("filings", header, *(f"{with_services},piu,{row},2026-07-05" for row in rows))
    found = [in_force(with_services, "2026-08-01", service=s).piu for s in ("usage", "transport")]
    assert found == [62, 63]


@pytest.mark.parametrize(
    ("cells", "words"), [("piu,fax", "no service “fax”"), ("pvu,usage", "Only")]
)
def test_a_past_filing_names_a_known_service_or_none(with_services, cells, words):
    header = "account,factor,service,percent,received_on"
    with pytest.raises(BadTable, match=words):
        acts.imported("filings", header, f"{with_services},{cells},60,2026-07-05")


def test_moving_an_element_in_the_past_shows_what_moves_and_asks_why(
    with_services, admin, as_user, rated
):
    import_rates(with_services, "t1,2020-01-01,")
    acts.edit(with_services, piu=60)
    acts.mailed(with_services, 30, "2026-07-10", factor="piu", service="transport")
    url = reverse("place_elements", args=[with_services.tariff.slug])
    data = {f"in-{b't1'.hex()}": "transport", "effective_on": "2026-09-01"}
    asked = page_text(as_user(admin).post(url, data))
    assert "PIU for the rate element t1 60% becomes 30%" in asked
    assert not Placement.objects.exists()
    post_with_reason(as_user(admin), url, data)
    found = [rated(with_services, "t1", day=day) for day in ("2026-08-31", "2026-09-01")]
    assert found == [["60"], ["30"]]


@pytest.mark.parametrize(("name", "words"), [(" USAGE", "already"), ("a=b", "cannot hold")])
def test_a_name_must_be_new_and_fit_an_export(with_services, name, words):
    with pytest.raises(ValidationError, match=words):
        make.services(with_services.tariff, name)


def test_a_profile_file_carries_the_services_and_a_default_piu_of_zero(db):
    tariff = make.tariff(default_piu=0)
    make.services(tariff, "usage")
    copy = profiles.create(profile_file.parse(profile_file.dump(tariff)), by=None, slug="copy")
    assert (copy.services.get().name, copy.revisions.get().default_piu) == ("usage", 0)
