"""Whatever moves a billed month shows its dollars first, asks why, and tells the carrier."""

from datetime import date

import pytest
from django.urls import reverse

from factors.tariffs import changes
from factors.tariffs.models import Rate
from factors.true_ups import balances, effects
from portal.records.models import Mail
from tests import make
from tests.editing.tabs import Tab
from tests.helpers import command, letter_text, page_text, post_with_reason
from tests.ledger import acts
from tests.ledger.test_backdating import revision_form
from tests.true_ups import money
from tests.true_ups.money import bill, line

RATE = {"element": "switching", "kind": "usage", "direction": "both", "effective_on": "2026-08-01"}
RATE |= {"interstate_rate": "0.005", "intrastate_rate": "0.03"}
RATES_FILE = (",".join(RATE), ",".join(RATE.values()))
MORE = "August 2026: $900.00 more"


@pytest.fixture
def client(admin, as_user):
    return as_user(admin)


class TestABackdatedRate:
    @pytest.fixture
    def url(self, rated, billed):
        return reverse("add_rate", args=[rated.tariff.slug])

    def test_is_shown_first(self, url, client):
        text = page_text(client.post(url, RATE))
        assert MORE in text and "go from nothing to a charge of $900.00" in text
        assert "Check this before it is saved" in text and "There is a problem" not in text
        assert Rate.objects.count() == 1

    def test_and_then_told_with_its_reason(self, rated, url, client, filer):
        post_with_reason(client, url, RATE, reason="A typo.")
        notice = Mail.objects.get(to=filer.email)
        assert notice.subject == f"Billed amounts of {rated.carrier} have changed"
        assert f"{rated}, {MORE}" in notice.body and "was set: A typo." in notice.body
        assert money.open_amounts() == ["900.00"]

    def test_for_later_months_asks_nothing(self, url, client):
        assert client.post(url, RATE | {"effective_on": "2026-09-01"}).status_code == 302

    def test_is_asked_about_again_if_more_was_billed_meanwhile(self, rated, url, client):
        seen = client.post(url, RATE).context["form"].backdating.fingerprint
        bill(line(rated, "2026-09-01"))
        again = client.post(url, RATE | {"backdating_seen": seen, "backdating_reason": "A typo."})
        assert "September 2026: $900.00 more" in page_text(again)

    def test_by_import_is_shown_in_the_preview(self, billed, client):
        upload = make.upload("rates.csv", "\n".join(RATES_FILE).encode())
        text = page_text(client.post("/import/rates/", {"upload": upload, "confirm": ""}))
        assert MORE in text and "Reason for changing the past" in text
        assert Rate.objects.count() == 1

    @pytest.mark.parametrize("options", [[], ["--dry-run"]])
    def test_by_command_is_printed(self, billed, run_on, capsys, options):
        run_on("import_rates", *RATES_FILE, options=options)
        assert f"Note: Billed months change. {MORE}" in capsys.readouterr().err
        assert Rate.objects.count() == (1 if options else 2)


def test_so_is_an_agreement_on_a_month_billed_in_advance(rated, client):
    bill(line(rated, "2026-12-01"))
    typed = {"reference": "A", "direction": "both", "percent": 50, "starts_on": "2026-12-01"}
    text = page_text(client.post(f"{rated.get_absolute_url()}agreements/new/", typed))
    assert "December 2026: $600.00 less" in text and not rated.agreements.exists()


def test_so_is_an_outcome(rated, client, admin):
    bill(line(rated, "2026-12-01"))
    request = acts.ask(rated, admin)
    item, url = request.items.get().pk, f"{request.get_absolute_url()}decide/"
    typed = {f"verdict_{item}": "adjusted", f"percent_{item}": "50", "reason": "The study."}
    assert "December 2026: $675.00 less" in page_text(client.post(url, typed))
    assert not rated.customer_factors.exists()
    post_with_reason(client, url, typed)
    assert rated.customer_factors.get().percent == 50


def test_so_is_a_late_filing_that_is_accepted(rated, admin, as_user, travel):
    acts.past_filings(rated, "0,2026-04-05,")
    bill(line(rated, "2026-12-01"))
    travel("2026-10-20")
    client = as_user(admin)
    url = f"{make.filing(rated, 50, explanation='Made up.').get_absolute_url()}decide/"
    assert "December 2026: $675.00 less" in page_text(client.post(url, {"accept": "yes"}))
    assert "The decision is recorded" in page_text(post_with_reason(client, url, {"accept": "yes"}))


def test_voiding_usage_asks_staff_to_tell_nobody(rated, capsys):
    record = bill(line(rated, billed="1.00")).record
    command("void_record", record.reference, "--reason=Wrong file.")
    said = capsys.readouterr().err
    assert ("Billed months change" in said, "tell them" in said) == (True, False)


def test_an_agreement_after_the_accounts_last_day_is_said_to_apply_on_no_day(rated, client):
    acts.edit(rated, service_end=date(2026, 10, 31))
    typed = {"reference": "A", "direction": "both", "percent": 50, "starts_on": "2026-11-01"}
    page = client.post(f"{rated.get_absolute_url()}agreements/new/", typed, follow=True)
    assert "applies on no day" in page_text(page)


@pytest.mark.parametrize("is_stale", [False, True])
@pytest.mark.parametrize("lines_rated", [0, 100])
def test_sums_and_lines_give_the_same_dollars(rated, billed, is_stale, lines_rated, monkeypatch):
    monkeypatch.setattr(effects, "LINES_WHILE_WAITING", lines_rated)
    acts.set_factor(rated.tariff, 20, "2026-01-01")
    if not is_stale:
        balances.catch_up()
    shown = []
    with changes.reviewed_by(lambda effect: shown.extend(effect.months) or "Why."):
        acts.agree(rated, 50, "2026-07-01")
    assert shown == [(rated, date(2026, 8, 1), -45000, -15000, 0)]


class TestUsageThatAStatementHasAdjusted:
    @pytest.fixture
    def billed(self, rated):
        return bill(line(rated)).record

    def test_is_not_voided_at_one_press(self, billed, statement, client, filer):
        url = reverse("void_record", args=[billed.reference])
        text = page_text(client.post(url, {"reason": "Wrong file."}))
        assert "August 2026: $600.00 more" in text and "No notice is sent" in text
        assert not billed.voids.exists()
        post_with_reason(client, url, {"reason": "Wrong file."})
        assert (money.open_amounts(), Mail.objects.count()) == (["600.00"], 0)

    def test_keeps_its_amount_when_it_is_imported_again(self, rated, billed, statement):
        acts.void(billed)
        bill(line(rated))
        assert money.open_amounts() == []

    def test_unless_it_is_another_line(self, rated, billed, statement):
        acts.void(billed)
        bill(line(rated, intrastate=200_000))
        assert money.true_ups()[0]["billed"] == "2500.00"


def test_an_estimate_says_what_will_be_owed_afterwards(rated, client):
    bill(line(rated, billed=1250))
    typed = {"reference": "A", "direction": "both", "percent": 50, "starts_on": "2026-07-01"}
    text = page_text(client.post(f"{rated.get_absolute_url()}agreements/new/", typed | {"try": ""}))
    assert "takes the open true-ups from a charge of $600.00 to about nothing" in text
    assert "a credit" not in text


class TestAStatement:
    def test_leaves_out_a_mistake_and_its_void(self, rated, agreement):
        acts.void(agreement)
        acts.set_factor(rated.tariff, 20, "2026-01-01")
        assert list(money.causes(rated).values()) == [-15000]
        assert "MSA-7" not in letter_text(acts.letter_of(money.issue(rated)))

    def test_names_a_cause_whose_charges_and_credits_cancel_out(self, rated):
        bill(line(rated, billed=1800), line(rated, "2026-09-01", billed=1900))
        assert "Billed otherwise than" in letter_text(acts.letter_of(money.issue(rated)))


def test_a_revisions_review_lists_the_accounts(account, client):
    url, typed = revision_form(account)
    del typed["confirm"]
    text = page_text(client.post(url, typed))
    assert f"{account} ({account.carrier}), originating: PVU 10% becomes 0%" in text


def test_the_usage_preview_names_its_months_and_one_on_record_under_another_day(rated, billed):
    notes = " ".join(bill(line(rated, "2026-08-31"), line(rated, "2026-09-01")).notes)
    assert "The lines are for August 2026 (1) and September 2026 (1)." in notes
    assert f"under another day, for {rated} on August 1, 2026" in notes
    both = bill(line(rated, "2026-09-01"), line(rated, "2026-09-15"))
    assert "another day" not in " ".join(both.notes)


def test_an_estimate_keeps_the_reason_that_was_typed(rated, billed, client):
    tab = Tab(client, f"{rated.get_absolute_url()}agreements/new/")
    tab.press("Save", reference="A", percent=50, starts_on="2026-07-01")
    tab.press("Estimate the dollars", backdating_reason="Signed in June.")
    assert "It changes past figures" in tab.press("Save")
    assert tab.holds("backdating_reason") == ["Signed in June."]
