"""A change to days that have come is shown, explained, told and listed for billing."""

import pytest

from factors.tariffs.models import Account, Revision
from portal.records.models import Mail
from tests import make
from tests.helpers import (
    page_text,
    post_with_reason,
    records,
)
from tests.ledger.acts import (
    corrections,
    export,
    now,
    pvu,
)
from tests.tariffs.test_profiles import filled


def account_form(account, **changes):
    kept = {"number": account.number, "acna": account.acna, "cic": account.cic, "bill_day": 1}
    return f"{account.get_absolute_url()}edit/", kept | {"service_start": "2011-06-01"} | changes


def profile_form(account):
    details = {"time_zone": "America/New_York", "citation": "No. 1", "issuer": "Co"}
    return f"{account.tariff.get_absolute_url()}edit/", details | {"ends_on": "2026-06-30"}


def mailed_form(account):
    typed = {"slot": "pvu both", "percent": "40", "received_on": "2026-07-02", "key": "k"}
    signed = {"certifier_name": "A", "certifier_title": "B", "piu_unchanged": "on"}
    return f"{account.get_absolute_url()}record/", typed | signed | {
        "uploads": make.upload("s.txt", b"x")
    }


def revision_form(account):
    revision = account.tariff.revisions.get()
    data = filled(revision, starts_on="2026-07-01", coverage="terminating", confirm="")
    return f"{account.tariff.get_absolute_url()}revisions/new/", data


def import_form(account):
    content = f"account,factor,percent,received_on\n{account},pvu,40,2026-07-02".encode()
    return "/import/filings/", {"upload": make.upload("a.csv", content), "confirm": ""}


BOTH = {"direction": "both", "percent": "46"}
# Each page, with what it must show.
PAGES = {
    "starting PIU": (lambda a: account_form(a, piu=60), "PIU none becomes 60%"),
    "LEC flag": (lambda a: account_form(a, lec="on"), "PVU 10% becomes 0%"),
    "end of service": (lambda a: account_form(a, service_end="2026-06-30"), "no longer in service"),
    "end of a profile": (profile_form, "July 1, 2026 to October 5, 2026: PVU 10% becomes 0%"),
    "mailed filing": (mailed_form, "August 1, 2026 to October 5, 2026: PVU 10% becomes 46%"),
    "revision": (revision_form, "originating, July 1, 2026 to October 5, 2026: PVU 10% becomes 0%"),
    "import": (import_form, "PVU 10% becomes 46%"),
    "agreement": (
        lambda a: (
            f"{a.get_absolute_url()}agreements/new/",
            BOTH | {"reference": "A", "starts_on": "2026-10-05"},
        ),
        ", October 5, 2026: PVU 10% becomes 46%",
    ),
    "company factor": (
        lambda a: (
            f"{a.tariff.get_absolute_url()}company-factors/new/",
            BOTH | {"effective_on": "2026-01-01"},
        ),
        "PVU 10% becomes 46%",
    ),
}


@pytest.fixture
def account(db, in_window):
    return make.account(make.tariff(company=10, lec_condition=True))


@pytest.mark.parametrize("page", PAGES)
def test_the_page_shows_what_moves_and_changes_nothing_yet(page, account, filer, admin, as_user):
    form, words = PAGES[page]
    then = now()
    assert words in page_text(as_user(admin).post(*form(account)))
    assert (corrections(then), Mail.objects.count()) == ([], 0)


@pytest.fixture(params=PAGES)
def backdated(request, account, filer, admin, as_user):
    """The moment before, and what the page showed."""
    form, words = PAGES[request.param]
    then = now()
    post_with_reason(as_user(admin), *form(account), reason="The contract says so.")
    return then, words


def test_the_carrier_gets_one_notice_of_the_same(backdated, filer):
    notice = Mail.objects.get(to=filer.email).body
    assert (backdated[1] in notice, "The contract says so." in notice) == (True, True)


def test_billing_gets_the_days_and_the_reason(backdated):
    rows = corrections(backdated[0])
    assert rows and all(row["reason"].endswith(": The contract says so.") for row in rows)


def test_what_was_known_before_stays(backdated):
    [row, _] = records(export("2026-10-05", backdated[0]))
    assert (row["usage_pvu"], row["piu"], row["source"]) == ("10", "", "default")


def test_a_blank_reason_is_none(account, admin, as_user):
    post_with_reason(as_user(admin), *account_form(account, piu=60), reason=" ")
    assert Account.objects.get().piu is None


def test_a_reason_holds_only_for_what_was_shown(account, admin, as_user):
    client = as_user(admin)
    seen = client.post(*account_form(account, piu=60)).context["form"].backdating.fingerprint
    page = client.post(
        *account_form(account, piu=6, backdating_seen=seen, backdating_reason="Why.")
    )
    assert ("PIU none becomes 6%" in page_text(page), Account.objects.get().piu) == (True, None)


def test_a_change_from_tomorrow_asks_nothing(account, admin, as_user):
    url, data = PAGES["agreement"][0](account)
    assert as_user(admin).post(url, data | {"starts_on": "2026-10-06"}).status_code == 302


def test_the_question_leaves_no_stray_document(account, admin, as_user, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    url, data = PAGES["agreement"][0](account)
    as_user(admin).post(url, data | {"upload": make.upload("terms.txt", b"Made up")})
    assert [path.parent.name for path in tmp_path.rglob("*") if path.is_file()] == ["held"]


def test_deleting_a_revision_that_has_started_asks_too(account, admin, as_user):
    post_with_reason(as_user(admin), *revision_form(account))
    url, then = f"{Revision.objects.last().get_absolute_url()}delete/", now()
    assert "PVU 0% becomes 10%" in page_text(as_user(admin).post(url))
    post_with_reason(as_user(admin), url, {})
    assert [pvu("2026-08-01"), records(export("2026-08-01", then))[0]["usage_pvu"]] == ["10", "0"]


def test_a_command_prints_the_same_and_goes_on(account, run_on, capsys):
    run_on("import_filings", "account,factor,percent,received_on", f"{account},pvu,40,2026-07-02")
    assert f"{account}, {PAGES['mailed filing'][1]}" in capsys.readouterr().err
    assert pvu("2026-08-01") == "46"
