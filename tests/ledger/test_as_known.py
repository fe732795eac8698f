"""What billing was given can always be had again, and how the past has changed since."""

import hashlib
import re
from datetime import date

import pytest
from django.core.management import CommandError

from factors.billing.models import Export
from factors.tariffs import agreements, revisions
from factors.tariffs.models import Agreement, Revision
from portal import clock
from portal.records import files
from portal.records.models import EarlierVersion
from portal.users import carriers
from tests import make
from tests.helpers import (
    command,
    page_text,
    records,
)
from tests.ledger import acts
from tests.ledger.acts import (
    agree,
    corrections,
    edit,
    export,
    mailed,
    now,
    void,
)
from tests.test_api import Api


@pytest.fixture
def then(account, travel):
    """A moment after which an agreement was backdated over two different figures."""
    mailed(account, 40, "2026-04-02")
    moment = now()
    travel("2026-12-01")
    agree(account, 25, "2026-03-01")
    return moment


def test_each_unbroken_stretch_is_a_row_up_to_the_moments_day(then, account):
    lines = command("export_corrections", "--known-since", then).splitlines()
    start, why = (
        f"{account},{account.carrier},{account.tariff.slug}",
        "The agreement MSA-7 was recorded",
    )
    assert lines[:3] == [
        "account,carrier,tariff,direction,first_day,last_day,usage_pvu_before,facility_pvu_before,"
        "piu_before,usage_pvu,facility_pvu,piu,reason",
        f"{start},originating,2026-03-01,2026-04-30,10,10,,25,25,,{why}",
        f"{start},originating,2026-05-01,2026-10-05,46,46,,25,25,,{why}",
    ]
    assert len(lines) == 5


def test_a_change_that_was_taken_back_is_no_correction(then):
    void(Agreement.objects.get())
    assert corrections(then) == []


def test_the_api_gives_the_exports_rows_as_known(then, staff):
    rows = Api(staff).get("factors", on="2026-06-01", as_known=then).json()["items"]
    assert [{k: v or "" for k, v in row.items()} for row in rows] == records(
        export("2026-06-01", then)
    )
    assert rows[0]["usage_pvu"] == "46"


def test_the_api_gives_the_corrections(then, staff):
    rows = Api(staff).get("corrections", known_since=then).json()["items"]
    assert [{k: v or "" for k, v in row.items()} for row in rows] == corrections(then)


def test_another_carrier_gets_neither(then):
    api = Api(make.person("manager", make.carrier()))
    answers = api.get("factors", as_known=then), api.get("corrections", known_since=then)
    assert [answer.json()["count"] for answer in answers] == [0, 0]


def applied(client, account, on, then):
    return page_text(
        client.get(f"{account.get_absolute_url()}applied/", {"on": on, "as_known": then})
    )


def test_the_page_shows_both_answers_when_they_differ(then, account, filer, as_user):
    text = applied(as_user(filer), account, "2026-06-01", then)
    assert re.search(r"as known on October 5, 2026, \S+ AM EDT 46% .* as known now 25%", text)


def test_and_one_when_they_do_not(then, account, filer, as_user):
    text = applied(as_user(filer), account, "2026-01-01", then)
    assert ("This is also what was known" in text, "as known now" in text) == (True, False)


def test_the_billing_page_answers_as_known(then, staff, as_user):
    page = as_user(staff).get("/billing/", {"on": "2026-06-01", "as_known": then})
    assert {row.usage_pvu for _, row, *_ in page.context["rows"]} == {46}


def rename(account):
    account.carrier.name = "Renamed Voice"
    carriers.save_carrier(account.carrier, by=None)


def revise(account):
    revision = Revision.objects.get()
    revision.facility_pvu = False
    revisions.save(revision, by=None)


EDITS = {
    "carrier's name": rename,
    "number": lambda account: edit(account, number="OTHER-1"),
    "first day": lambda account: edit(account, service_start=date(2026, 9, 1)),
    "new account": lambda account: make.account(account.tariff),
    "revision": revise,
    "agreement's end": lambda account: agreements.end(
        Agreement.objects.get(), date(2026, 1, 1), by=None
    ),
}


@pytest.mark.parametrize("change", EDITS)
def test_no_edit_changes_an_earlier_answer(account, change):
    agree(account, 25, "2025-01-01")
    then = now()
    before = export("2026-06-01", then)
    EDITS[change](account)
    assert export("2026-06-01", then) == before != export("2026-06-01")


def test_with_the_clock_standing_still_an_answer_still_never_changes(account, time_machine):
    time_machine.move_to(make.moment("2026-10-05 10:00"), tick=False)
    before = export("2026-06-01", now())
    agree(account, 25, "2025-01-01")
    assert export("2026-06-01", now()) == before


@pytest.mark.parametrize(
    ("moment", "cause"),
    [
        ("2026-10-05T09:00", "with its offset"),
        ("May", "not a moment"),
        ("2030-01-01T00:00Z", "not come yet"),
    ],
)
def test_a_moment_that_cannot_be_answered_is_refused(account, moment, cause):
    with pytest.raises(CommandError, match=cause):
        export("2026-06-01", moment)


def test_an_export_by_command_is_kept_with_its_hash(account):
    given, kept = export("2026-06-01").encode(), Export.objects.get()
    assert (files.read(kept.file), kept.file.sha256) == (given, hashlib.sha256(given).hexdigest())


@pytest.mark.parametrize("page", ["", "changes/", "corrections/"])
def test_one_by_page_is_kept_with_its_maker_and_can_be_had_again(account, staff, as_user, page):
    client = as_user(staff)
    given = client.get(f"/billing/{page}", {"format": "xlsx", "known_since": now()}).getvalue()
    kept = Export.objects.get(recorded_by=staff)
    assert client.get(f"/billing/exports/{kept.pk}/").getvalue() == given


def test_its_time_gives_the_same_export_again(account):
    given = export("2026-06-01")
    agree(account, 25, "2025-01-01")
    assert export("2026-06-01", Export.objects.get().recorded_at.isoformat()) == given


def test_billing_shows_the_corrections_since_the_last_export(account, staff, as_user):
    edit(account, piu=50)
    export("2026-06-01")
    agree(account, 25, "2026-06-01")
    assert "corrections still to handle" in page_text(as_user(staff).get("/billing/"))
    since = {"known_since": Export.objects.get().recorded_at.isoformat()}
    rows = as_user(staff).get("/billing/corrections/", since).context["page"]
    assert {(row.first_day, row.piu_before) for row in rows} == {(date(2026, 6, 1), 50)}


def test_an_export_of_one_profile_does_not_hide_anothers_corrections(account, staff, as_user):
    export("2026-06-01")
    agree(account, 25, "2026-06-01")
    command("export_factors", "--on=2026-06-01", f"--tariff={make.tariff().slug}")
    assert len(as_user(staff).get("/billing/corrections/").context["page"]) == 2


def test_an_edit_of_a_field_that_an_older_version_lacks_is_not_known_before_it(db, travel):
    travel("2026-09-01 09:00")
    tariff = make.tariff("mettel", "NJ", company=10)
    lec = make.account(tariff, lec=True, reciprocal_from=date(2012, 1, 1), piu=60)
    then = acts.now()
    travel("2026-09-10 09:00")
    # An edit made under 1.0.0 is kept with the fields that it changed, and no others.
    EarlierVersion.objects.create(
        table=lec._meta.db_table, row_id=lec.pk, replaced_at=clock.now(), values={"piu": "50"}
    )
    acts.edit(lec, reciprocal_until=date(2026, 6, 30))
    assert (acts.pvu("2026-08-15", then), acts.pvu("2026-08-15")) == ("10", "0")


def test_before_any_export_billing_lists_the_latest_correction(account, staff, as_user):
    acts.agree(account, 50, "2026-07-01")
    assert "MSA-7 was recorded" in as_user(staff).get("/billing/corrections/").text
