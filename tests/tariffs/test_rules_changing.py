from datetime import date

import pytest
from django.core.exceptions import ValidationError

from factors.tariffs import plain_english, profiles, revisions, templates
from factors.tariffs.models import Revision
from portal.records.models import Mail
from tests import make
from tests.helpers import in_force
from tests.ledger import acts


def revise(starts_on, **settings):
    revision = Revision.objects.first()
    revision.pk, revision.first_used_at = None, None
    for name, value in (settings | {"starts_on": date.fromisoformat(starts_on)}).items():
        setattr(revision, name, value)
    return revisions.save(revision, by=None)


def test_a_new_revision_tells_each_carrier_what_changes_and_when(account, filer):
    make.filing(account, 40)
    gone = make.account(account.tariff, service_end=date(2026, 12, 31))
    make.person("filer", gone.carrier)
    revise("2027-01-01", method="call-detail", due_days=19)
    notice = Mail.objects.get(
        subject="Test Telephone's VoIP rules in Ohio change on January 1, 2027"
    )
    assert notice.to == filer.email
    assert "Days to file: 15 becomes 19" in notice.body
    assert f"{account}, from January 1, 2027: PVU 46% becomes 36%" in notice.body


def test_a_backdated_revision_is_still_one_notice(account, filer):
    revise("2026-07-01", method="call-detail")
    assert "July 1, 2026 to October 5, 2026: PVU 10% becomes 0%" in Mail.objects.get().body


def test_a_revision_that_is_withdrawn_is_told_too_but_a_new_note_is_not(account, filer, admin):
    revision = revise("2027-01-01", due_days=19)
    revision.note = "Sheet 4."
    revisions.save(revision, by=admin)
    revisions.delete(revision, by=admin)
    assert [mail.subject.split()[-1] for mail in Mail.objects.order_by("pk")] == [
        "2027",
        "withdrawn",
    ]


def test_a_profiles_end_is_told(account, filer, admin):
    account.tariff.ends_on = date(2026, 12, 31)
    profiles.change(account.tariff, by=admin, changes="")
    profiles.change(account.tariff, by=admin, changes="")
    notice = Mail.objects.get()
    assert notice.subject.endswith("end on December 31, 2026")
    assert "from January 1, 2027: PVU 10% becomes 0%" in notice.body


@pytest.fixture
def lec(db, in_window):
    tariff = make.tariff("mettel", "NJ", company=10)
    return make.account(tariff, lec=True, reciprocal_from=date(2020, 1, 1))


def test_the_lec_condition_ends_after_its_last_day_and_in_plain_sight(lec):
    then = acts.now()
    lec = acts.edit(lec, reciprocal_until=date(2026, 6, 30))
    assert [in_force(lec, day).usage_pvu for day in ("2026-06-30", "2026-07-01")] == [10, 0]
    assert {row["first_day"] for row in acts.corrections(then)} == {"2026-07-01"}
    assert acts.pvu("2026-07-01", then) == "10"


@pytest.mark.parametrize("first", [None, date(2027, 1, 1)])
def test_it_cannot_end_before_it_starts(lec, first):
    with pytest.raises(ValidationError, match="reciprocal_until"):
        acts.edit(lec, reciprocal_from=first, reciprocal_until=date(2026, 6, 30))


@pytest.mark.parametrize(
    ("name", "marks"),
    [
        ("att-ohio", [False]),
        ("mettel", [False]),
        ("broadwing", [True]),
        ("teleport", [True, False]),
    ],
)
def test_the_default_is_marked_as_assumed_where_the_tariff_is_silent(name, marks):
    said = [
        sentence.is_assumed
        for revision in templates.load(name).revisions
        for sentence in plain_english.sentences(revision.rules, revision.assumed)["Arithmetic"]
        if sentence.text.startswith("With nothing filed")
    ]
    assert said == marks
