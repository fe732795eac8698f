import zipfile
from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from audits import allowances, answers, case_file, merging, moving, outcomes, thread
from audits.models import Side, Verdict, Verification
from audits.retention import IN_FORCE, Keeper
from portal.errors import Refusal
from portal.records.models import Mail
from tests import make
from tests.helpers import letter_text, page_text
from tests.ledger import acts
from tests.other_factors.conftest import exported_plus, plu, revise


@pytest.fixture
def filed(account, travel):
    made = plu(account, 30)
    travel("2026-11-05 09:00")
    return made


@pytest.fixture
def audit(filed, staff):
    return acts.ask(filed.account, staff, "PLU")


def asking_page(account, **query):
    return reverse("new_request", args=[account.carrier.slug, account.tariff.slug], query=query)


def test_an_audit_from_the_request_to_the_export(account, filed, filer, see, as_user):
    assert "Its PLU, in an audit that has no limit" in see(asking_page(account))
    asked = {"factor": "plu", "accounts": account.pk, "message": "Records.", "key": "k"}
    assert "PLU audit" in see(asking_page(account), asked)
    request = Verification.objects.get()
    [item] = request.items.all()
    assert (item.percent, item.filing) == (30, filed)
    letter = letter_text(acts.letter_of(request))
    assert "we ask you to verify your PLU" in letter
    assert "does not count as a request to verify your PVU" in letter

    answer = {"text": "Here.", "auditor": "Checkers LLP", "hands_over": "on"}
    as_user(filer).post(request.get_absolute_url(), answer)
    assert request.messages.last().auditor == "Checkers LLP"
    found = {f"verdict_{item.pk}": "adjusted", f"percent_{item.pk}": 25, "reason": "The study."}
    see(f"{request.get_absolute_url()}decide/", found)
    assert "On December 1, 2026, your PLU becomes 25%." in letter_text(acts.letter_of(request))
    assert exported_plus("2026-11-30") + exported_plus("2026-12-01") == ["30", "30", "25", "25"]
    assert acts.pvu("2026-12-01") == "10"


def test_a_link_can_choose_the_factor(account, staff, as_user):
    page = as_user(staff).get(asking_page(account, factor="PLU"))
    assert page.context["form"]["factor"].value() == "plu"


def test_it_uses_up_no_request_and_needs_none(account, staff):
    acts.ask(account, staff, "plu")
    assert str(allowances.quota(account.carrier, account.tariff, Side.COMPANY)) == "0 of 2 used"
    acts.ask(account, staff), acts.ask(account, staff)
    assert acts.ask(account, staff, "plu").title == "PLU audit"


def test_only_the_company_asks(account, filer):
    with pytest.raises(Refusal, match="Only the Company may audit a PLU"):
        acts.ask(account, filer, "plu")


def test_with_nothing_on_file_the_piu_is_not_taken_for_it(account, staff):
    make.piu(account, 50, direction="originating")
    [item] = acts.ask(account, staff, "plu").items.all()
    assert (item.direction, item.percent) == ("both", None)


def test_each_direction_with_a_figure_is_an_item(account, staff):
    make.services(account.tariff, "transport")
    plu(account, 30, direction="originating"), plu(account, 35, direction="terminating")
    items = acts.ask(account, staff, "plu").items.values_list("direction", "service", "percent")
    assert list(items) == [("originating", "", 30), ("terminating", "", 35)]


def test_it_can_be_audited_only_where_it_is_asked_for_or_on_file(account, filed, staff, see):
    without = make.account(account.tariff)
    revise(account.tariff, "2026-11-05", "")
    assert "Its PLU" in see(asking_page(account))
    assert acts.ask(account, staff, "plu").items.get().percent == 30
    assert "Its PLU" not in see(asking_page(without))
    with pytest.raises(
        ValidationError, match=f"asks for no PLU, and none is on file for {without}"
    ):
        acts.ask(without, staff, "plu")


def test_unsupported_is_no_finding_since_it_has_no_default(audit, staff, see):
    assert "Unsupported" not in see(f"{audit.get_absolute_url()}decide/")
    rulings = {audit.items.get().pk: outcomes.Ruling(Verdict.UNSUPPORTED)}
    with pytest.raises(ValidationError, match="The PLU has no default to return to"):
        outcomes.decide(audit, rulings, reason="No records.", by=staff)


def test_an_adjustment_is_a_whole_number(audit, staff):
    with pytest.raises(ValidationError, match="whole number"):
        acts.adjust(audit, "25.5", staff)


def test_a_void_of_the_outcome_restores_the_filed_figure(audit, staff):
    acts.void(acts.adjust(audit, 25, staff))
    assert exported_plus("2026-12-01") == ["30", "30"]


def test_a_file_in_the_answer_is_kept_as_a_document(audit, filer, as_user):
    client, url = as_user(filer), audit.get_absolute_url()
    assert "The attached files are" not in page_text(client.get(url))
    client.post(url, {"text": "Here.", "uploads": make.upload("form477.csv")})
    [sent] = audit.messages.last().evidence.all()
    assert (sent.kind, sent.faults) == ("document", [])


def test_counts_that_were_on_file_give_it_no_figure(audit, account, filer):
    thread.reply(audit, "Here.", by=filer, evidence=[make.counts(account, 40)])
    [[shown]] = answers.shown_by_answers(audit, audit.items.all()).values()
    assert shown.percent is None
    assert "no formula for the PLU" in shown.refusal


def test_the_case_gives_its_figure_and_not_the_pvu(audit, staff):
    acts.adjust(audit, 25, staff)
    with zipfile.ZipFile(case_file.build(Verification.objects.get())) as case:
        [name] = [one for one in case.namelist() if "summary" in one.lower()]
        summary = case.read(name).decode()
    assert f"On December 1, 2026 the PLU is 25%, by {audit}." in summary
    assert "The portal prices nothing by it." in summary
    assert "the PVU is" not in summary


def test_its_records_are_kept_while_it_is_in_force(account, filed, travel, see):
    travel("2029-01-05 09:00")
    assert Keeper(account.carrier).of_filing(filed).reasons == [IN_FORCE]
    assert IN_FORCE in see(filed.get_absolute_url())


@pytest.mark.parametrize(("keeps", "after"), [(True, "30"), (False, "")])
def test_a_buyer_takes_it_over_with_the_other_factors(account, filed, keeps, after):
    moving.move(account, make.carrier(), date(2026, 12, 1), by=None, keeps_factors=keeps)
    assert exported_plus("2026-11-30") + exported_plus("2026-12-01") == ["30", "30", after, after]


def test_a_buyer_is_audited_on_it_and_never_told_why_it_was_voided(account, filed, staff, as_user):
    bought = moving.move(account, make.carrier(), date(2026, 11, 3), by=None)
    buyer = make.person("filer", bought.carrier)
    [item] = acts.ask(bought, staff, "plu").items.all()
    assert (item.percent, item.filing) == (30, None)
    client = as_user(buyer)
    page = client.get(reverse("applied", args=[bought.carrier.slug, bought.pk]))
    assert "PLU 30%, by MOV-" in page_text(page)
    assert filed.reference not in page_text(page)
    [[_, _, [line]]] = page.context["answers"]
    carried = client.get(reverse("carried_figure", args=[bought.carrier.slug, line.piu.reference]))
    assert carried.status_code in (200, 302)

    acts.void(filed)
    notice = Mail.objects.filter(to=buyer.email).latest("pk").body
    assert "PLU 30% becomes none" in notice
    assert "A mistake" not in notice
    assert exported_plus("2026-11-05") == ["", ""]


def test_a_merge_keeps_the_figure_and_the_audit(account, audit, staff):
    kept = make.carrier()
    merging.merge(account.carrier, kept, by=None)
    acts.adjust(kept.verifications.get(), 25, staff)
    assert exported_plus("2026-11-30") + exported_plus("2026-12-01") == ["30", "30", "25", "25"]
