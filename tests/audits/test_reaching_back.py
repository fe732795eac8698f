"""An outcome that takes effect on a past day."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from audits import moving, outcomes
from audits.models import Verdict
from audits.outcomes import Ruling
from factors.tariffs.models import Revision
from portal.records.models import Mail
from tests import make
from tests.audits.conftest import ask
from tests.editing.tabs import Tab
from tests.helpers import in_force, letter_text, page_text
from tests.ledger import acts
from tests.true_ups import money

RECORD = "Record the outcome"


def audited(travel, staff, service_start=date(2026, 1, 1), **settings):
    """50% applies from May 1 and 40% from August 1. The second is in question, on October 5."""
    travel("2026-04-05 09:00")
    tariff = make.tariff(company=10, **{"reach_back_months": 6} | settings)
    account = make.account(tariff, service_start=service_start)
    make.filing(account, 50)
    travel("2026-07-05 09:00")
    make.filing(account, 40, explanation="It fell.")
    travel("2026-10-05 09:00")
    return account, ask(account, by=staff)


def factors(account, *days):
    return [in_force(account, f"2026-{day}").customer for day in days]


def form_of(request, client):
    tab = Tab(client, request.get_absolute_url())
    tab.follow(RECORD)
    return tab


def finding(request, day, verdict="adjusted", percent="30"):
    pk = request.items.get().pk
    typed = {f"verdict_{pk}": verdict, f"percent_{pk}": percent, f"from_{pk}": day}
    return typed | {"reason": "The study was wrong."}


def test_the_form_shows_days_and_dollars_and_then_everyone_is_told(travel, staff, as_user):
    account, request = audited(travel, staff)
    assert "from up to 6 months before we decide" in letter_text(acts.letter_of(request))
    filer = make.person("filer", account.carrier)
    money.set_rate(account.tariff)
    money.bill(money.line(account, "2026-05-01"), money.line(account, "2026-08-01"))
    tab, old_tab = form_of(request, as_user(staff)), form_of(request, as_user(staff))
    assert "Any day from April 5, 2026 to October 5, 2026" in tab.text
    days = [
        "June 1, 2026 to July 31, 2026: PVU 55% becomes 37%",
        "August 1, 2026 to October 5, 2026: PVU 46% becomes 37%",
    ]

    tried = tab.press("Estimate the dollars", **finding(request, "2026-06-01"))
    assert "a charge of about $135.00" in tried
    shown = tab.press(RECORD, **finding(request, "2026-06-01"))
    assert all(line in shown for line in (*days, "August 2026: $135.00 more"))
    assert factors(account, "06-01") == [50]
    page = tab.press(RECORD)

    assert factors(account, "05-31", "06-01", "08-01", "12-01") == [50, 30, 30, 30]
    letter = letter_text(acts.letter_of(request))
    notice = Mail.objects.get(to=filer.email, body__contains="$135.00 more").body
    assert all(line in text for line in days for text in (page, letter, notice))
    assert "With effect from June 1, 2026" in letter
    assert "as a true-up" in letter
    assert "Bills already issued do not change" not in letter
    assert money.causes(account) == {
        f"The request {request} was decided: The study was wrong.": 13500
    }
    assert "closed" in old_tab.press(RECORD, **finding(request, "2026-05-01"))
    assert factors(account, "05-01") == [50]


def test_another_day_after_the_preview_is_shown_again(travel, staff, as_user):
    account, request = audited(travel, staff)
    tab = form_of(request, as_user(staff))
    tab.press(RECORD, **finding(request, "2026-09-01"))
    assert "May 1, 2026 to July 31" in tab.press(RECORD, **finding(request, "2026-05-01"))
    assert factors(account, "09-01") == [40]


def test_a_later_quarters_filing_ends_the_days_that_move(travel, staff, as_user):
    account, request = audited(travel, staff)
    later = make.filing(account, 42)
    travel("2026-11-20 09:00")
    acts.adjust(request, 30, staff, since="2026-06-01")
    assert factors(account, "06-01", "10-31", "11-01") == [30, 30, 42]
    page = page_text(as_user(staff).get(request.get_absolute_url()))
    for text in (page, letter_text(acts.letter_of(request))):
        assert "August 1, 2026 to October 31, 2026: PVU 46% becomes 37%" in text
        assert f"From November 1, 2026, {later} stands" in text
        assert "to November 20" not in text


def test_a_day_that_a_later_filing_already_has_moves_nothing(travel, staff):
    account, request = audited(travel, staff)
    make.filing(account, 42)
    travel("2026-11-20 09:00")
    acts.adjust(request, 30, staff, since="2026-11-05")
    assert factors(account, "11-05") == [42]
    assert "Bills already issued do not change" in letter_text(acts.letter_of(request))


def test_put_ahead_it_moves_the_later_filings_days_too(travel, staff):
    account, request = audited(travel, staff)
    make.filing(account, 42)
    travel("2026-11-20 09:00")
    acts.adjust(request, 30, staff, put_ahead=True, since="2026-10-01")
    assert factors(account, "09-30", "10-01", "11-01") == [40, 30, 30]
    assert "November 1, 2026 to November 20, 2026" in letter_text(acts.letter_of(request))


@pytest.mark.parametrize(
    ("day", "verdict", "percent", "fault"),
    [
        ("2026-04-04", "adjusted", "30", "reach back 6 months"),
        ("2026-10-06", "adjusted", "30", "For the next bill date, leave this empty"),
        ("2026-06-01", "verified", "", "Verified changes nothing"),
    ],
)
def test_a_day_out_of_reach_is_refused(travel, staff, as_user, day, verdict, percent, fault):
    _, request = audited(travel, staff)
    tab = form_of(request, as_user(staff))
    assert fault in tab.press(RECORD, **finding(request, day, verdict, percent))
    assert not request.outcomes.exists()


def test_the_first_day_in_reach_serves_for_unsupported_too(travel, staff):
    account, request = audited(travel, staff)
    ruling = Ruling(Verdict.UNSUPPORTED, effective_on=date(2026, 4, 5))
    outcomes.decide(request, {request.items.get().pk: ruling}, reason="No records.", by=staff)
    assert in_force(account, "2026-04-05").source == "adjusted"
    assert factors(account, "05-01", "08-01") == [0, 0]


def test_it_cannot_start_before_the_service(travel, staff):
    _, request = audited(travel, staff, service_start=date(2026, 5, 10))
    with pytest.raises(ValidationError, match=r"from May 10, 2026.*service began"):
        acts.adjust(request, 30, staff, since="2026-05-09")


def test_a_pvu_cannot_start_before_the_voip_rules(travel, staff):
    _, request = audited(
        travel,
        staff,
        starts_on=date(2026, 4, 1),
        reach_back_months=12,
        initial_deadline=None,
        retroactive_to=None,
    )
    with pytest.raises(ValidationError, match="The VoIP rules began then"):
        acts.adjust(request, 30, staff, since="2026-03-31")


def test_by_default_no_day_is_offered_or_taken(sent, staff, as_user):
    assert "earlier day" not in form_of(sent, as_user(staff)).text
    with pytest.raises(ValidationError, match="can reach back now"):
        acts.adjust(sent, 30, staff, since="2026-10-01")


def test_an_old_tabs_day_is_not_dropped_once_the_tariff_forbids_it(travel, staff, as_user):
    account, request = audited(travel, staff)
    tab = form_of(request, as_user(staff))
    revision = Revision.objects.get()
    revision.pk, revision.first_used_at = None, None
    revision.starts_on, revision.reach_back_months = date(2026, 10, 5), 0
    revision.save()
    assert "can reach back now" in tab.press(RECORD, **finding(request, "2026-06-01"))
    assert factors(account, "12-01") == [40]


def test_one_services_piu_moves_alone(travel, staff):
    account, _ = audited(travel, staff)
    make.services(account.tariff, "usage", "transport")
    make.piu(account, 60)
    make.piu(account, 90, "transport")
    travel("2026-12-10 09:00")
    audit = ask(account, by=staff, factor="piu")
    adjusted = Ruling(Verdict.ADJUSTED, Decimal(70), effective_on=date(2026, 11, 1))
    rulings = {i.pk: adjusted if i.service else Ruling(Verdict.VERIFIED) for i in audit.items.all()}
    outcomes.decide(audit, rulings, reason="Why.", by=staff)
    pius = [
        in_force(account, "2026-11-01", service=name).piu for name in ("", "usage", "transport")
    ]
    assert pius == [60, 60, 70]
    moved = "November 1, 2026 to December 10, 2026: PIU for transport 90% becomes 70%"
    assert moved in letter_text(acts.letter_of(audit))


def test_by_bill_date_the_letter_names_the_usage_that_moves(travel, staff):
    account, request = audited(travel, staff, bill_uses="bill_date")
    money.set_rate(account.tariff)
    money.bill(money.line(account, "2026-07-01"), money.line(account, "2026-08-01"))
    acts.adjust(request, 30, staff, since="2026-09-01")
    assert [(row["date"], row["adjustment"]) for row in money.true_ups()] == [
        ("2026-08-01", "135.00")
    ]
    letter = letter_text(acts.letter_of(request))
    assert "September 1, 2026 is the first to use it, for usage from August 1, 2026" in letter
    assert "A bill that is dated on one of these days" in letter


def test_after_a_sale_it_starts_in_the_sellers_days_and_the_buyer_is_not_told_why(travel, staff):
    account, request = audited(travel, staff)
    buyer = make.carrier()
    theirs = make.person("filer", buyer)
    bought = moving.move(account, buyer, date(2026, 9, 1), by=None)
    with pytest.raises(ValidationError, match="to August 31, 2026"):
        acts.adjust(request, 30, staff, since="2026-09-01")
    with pytest.raises(ValidationError, match="from September 1, 2026"):
        acts.adjust(ask(bought, by=staff), 30, staff, since="2026-08-31")

    acts.adjust(request, 30, staff, since="2026-08-01")

    assert factors(bought, "09-01") == [30]
    assert "August 1, 2026 to August 31, 2026" in letter_text(acts.letter_of(request))
    notice = Mail.objects.get(to=theirs.email, body__contains="were corrected").body
    assert request.reference not in notice
    assert "Why." not in notice


def test_a_void_gives_the_days_back(travel, staff, as_user):
    account, request = audited(travel, staff)
    money.set_rate(account.tariff)
    money.bill(money.line(account))
    acts.adjust(request, 30, staff, since="2026-06-01")
    assert money.open_amounts() == ["135.00"]
    acts.void(request)
    assert factors(account, "06-01", "08-01") == [50, 40]
    assert money.open_amounts() == []
    assert "Days that changed" not in page_text(as_user(staff).get(request.get_absolute_url()))


def test_staff_are_warned_when_nobody_can_be_told(travel, staff, as_user):
    _, request = audited(travel, staff)
    tab = form_of(request, as_user(staff))
    assert "so tell them yourself" in tab.press(RECORD, **finding(request, "2026-06-01"))
