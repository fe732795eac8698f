"""The carrier files during a request, or just after its outcome."""

import pytest
from django.urls import reverse

from audits import outcomes, thread
from audits.models import Result, Verdict
from factors.filings.models import Filing
from tests import make
from tests.audits.cases import Case
from tests.audits.conftest import ask
from tests.helpers import in_force, letter_text, page_text
from tests.ledger import acts


class TestWithNothingOnFile:
    @pytest.fixture
    def bare(self, account):
        return make.account(account.tariff, piu=60)

    @pytest.mark.parametrize("factor", ["pvu", "piu"])
    def test_the_next_days_filing_waits_for_staff(self, bare, staff, travel, factor):
        request = acts.adjust(ask(bare, by=staff, factor=factor), 20, staff)
        travel("2026-10-06 09:00")
        filing = make.filing(bare, 90, factor=factor)
        answer = in_force(bare, "2026-11-01")
        assert (filing.status, answer.customer if factor == "pvu" else answer.piu) == (
            "pending",
            20,
        )
        assert f"the verification {request} set" in letter_text(acts.letter_of(filing))

    def test_the_next_quarters_does_not(self, bare, staff, travel):
        acts.adjust(ask(bare, by=staff), 20, staff)
        travel("2027-01-05")
        assert make.filing(bare, 90).status == "accepted"

    def test_an_import_of_an_older_filing_does_not_displace_the_outcome(self, bare, staff):
        acts.adjust(ask(bare, by=staff), 20, staff)
        acts.past_filings(bare, "70,2026-04-05,")
        assert in_force(bare, "2026-11-01").customer == 20

    def test_a_first_filing_can_stand_though_a_quarter_has_ended_since(self, bare, staff, travel):
        request, filing = ask(bare, by=staff), make.filing(bare, 35)
        travel("2027-01-05")
        ruling = outcomes.Ruling(Verdict.UNSUPPORTED, amendments={filing.reference: True})
        outcomes.decide(request, {request.items.get().pk: ruling}, reason="Why.", by=staff)
        assert in_force(bare, "2027-02-01").customer == 35


class TestAnAmendmentWhileTheRequestIsOpen:
    @pytest.fixture
    def amendment(self, account, sent, travel):
        travel("2026-10-08")
        return make.filing(account, 35)

    @pytest.fixture
    def decide(self, sent, staff, as_user):
        url = reverse("verification_decide", args=[sent.carrier.slug, sent.reference])
        client, item = as_user(staff), sent.items.get()

        def send(verdict="unsupported", amendment=None, stands=None):
            said = {outcomes.amendment_field(item, amendment): stands} if stands else {}
            data = {f"verdict_{item.pk}": verdict, "reason": "No records."} | said
            return page_text(client.post(url, data, follow=True))

        return send

    def test_is_on_the_requests_page(self, sent, amendment, staff, as_user):
        text = page_text(as_user(staff).get(sent.get_absolute_url()))
        assert f"the carrier filed 35% for Q3 2026, in {amendment}" in text

    def test_must_be_answered_for_before_a_change(self, amendment, decide):
        assert f"Say whether the carrier's amendment {amendment} stands" in decide()
        assert not Result.objects.exists()

    def test_but_not_if_the_figure_is_verified(self, account, amendment, decide):
        assert "It stands." in decide("verified")
        assert in_force(account, "2026-11-01").customer == 35

    @pytest.mark.parametrize(
        ("stands", "figure", "words"), [("yes", 35, "stands"), ("no", 0, "is replaced by")]
    )
    def test_stands_or_is_replaced(self, account, sent, amendment, decide, stands, figure, words):
        decide(amendment=amendment, stands=stands)
        assert in_force(account, "2026-11-01").customer == figure
        assert f"made while the request was open, {words}" in letter_text(acts.letter_of(sent))
        assert Case(sent).has(f"{amendment}.json")

    def test_leaves_the_outcome_next_in_line(self, account, amendment, decide):
        decide(amendment=amendment, stands="yes")
        acts.void(amendment)
        assert in_force(account, "2026-11-01").customer == 0

    def test_an_older_tab_does_not_answer_for_a_later_one(self, account, amendment, decide):
        later = make.filing(account, 36)
        assert f"amendment {later} stands" in decide(amendment=amendment, stands="no")

    def test_one_that_is_void_is_not_asked_about(self, amendment, decide):
        acts.void(amendment)
        assert "Closed as unsupported" in decide()
        assert Filing.objects.not_void().count() == 1


def test_an_amendment_that_waits_for_a_decision_is_shown_too(account, sent, staff, as_user):
    acts.adjust(sent, 20, staff)
    second, waiting = ask(account, by=staff), make.filing(account, 35)
    for url in (second.get_absolute_url(), f"{second.get_absolute_url()}decide/"):
        text = page_text(as_user(staff).get(url))
        assert f"in {waiting}. Its evidence shows 35%. It awaits a decision." in text


class TestVoidingAnOutcome:
    def test_of_an_unanswered_request_leaves_it_unanswered(self, sent, staff, as_user, travel):
        acts.adjust(sent, 20, staff)
        travel("2026-10-20")
        acts.void(sent)
        text = page_text(as_user(staff).get(sent.get_absolute_url()))
        assert "It is the carrier's turn The answer is due on November 4, 2026" in text

    def test_of_an_answered_one_keeps_the_answers_day(self, sent, staff, filer, as_user, travel):
        travel("2026-10-09")
        thread.reply(sent, "Here.", by=filer)
        acts.adjust(sent, 20, staff)
        travel("2026-10-20")
        acts.void(sent)
        text = page_text(as_user(staff).get(sent.get_absolute_url()))
        assert "It is your turn It was answered on October 9, 2026" in text
