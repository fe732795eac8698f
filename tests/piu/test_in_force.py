from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from audits import outcomes, retention
from audits.models import Verdict
from audits.outcomes import Ruling
from factors.rules.succession import replacement_of
from factors.tariffs.histories import history_of
from factors.tariffs.models import Service
from portal.errors import Refusal
from portal.records.models import Mail
from tests import make
from tests.helpers import command, in_force, letter_text, page_text, records
from tests.ledger import acts

DAY = "2026-11-01"


def piu(account, service="", direction="terminating", day=DAY):
    found = in_force(account, day, direction, service)
    return found.piu, found.piu_source


def test_the_first_of_the_five_sources_that_exists_applies(db, in_window, staff, as_user):
    account = make.account(make.tariff(default_piu=50))
    make.services(account.tariff, "usage")
    steps = [
        (lambda: None, 50, "default", "Usage: 50%, the tariff's default PIU"),
        (lambda: acts.edit(account, piu=0), 0, "starting", "Usage: 0%, the account's starting"),
        (lambda: make.piu(account, 70), 70, "all_services", "the newest for all services"),
        (lambda: make.piu(account, 80, "usage"), 80, "service", "the newest for this service"),
        (lambda: acts.agree(account, None, DAY, piu=90), 90, "agreement", "by the agreement MSA-7"),
    ]
    for act, percent, source, words in steps:
        act()
        account.refresh_from_db()
        assert piu(account, "usage") == (percent, source)
        page = as_user(staff).get(f"{account.get_absolute_url()}applied/", {"on": DAY})
        assert words in page_text(page)


def test_a_services_own_piu_stands_over_a_newer_one_for_all(with_services, travel):
    make.piu(with_services, 30, "transport")
    travel("2027-01-05")
    newer = make.piu(with_services, 70)
    found = [piu(with_services, name, day="2027-02-01")[0] for name in ("transport", "usage", "")]
    assert found == [30, 70, 70]
    told = "does not set your transport PIU on February 1, 2027, which is 30%"
    assert told in letter_text(acts.letter_of(newer))


def test_a_piu_for_one_direction_leaves_the_other(account):
    make.piu(account, 30, direction="originating")
    assert [piu(account, direction=way)[0] for way in ("originating", "terminating")] == [30, None]


def test_an_agreement_on_the_piu_alone_leaves_the_pvu(account):
    acts.agree(account, None, DAY, piu=90)
    assert in_force(account, DAY).source == "default"


def test_two_agreements_overlap_only_if_they_fix_the_same_figure(account):
    acts.agree(account, None, DAY, piu=90)
    acts.agree(account, 25, DAY, reference="PVU deal")
    assert (in_force(account, DAY).usage_pvu, piu(account)[0]) == (25, 90)
    with pytest.raises(ValidationError, match="already covers"):
        acts.agree(account, None, DAY, piu=5)


@pytest.mark.parametrize(("figure", "words"), [(None, "Give the agreed"), ("1.5", "whole number")])
def test_an_agreement_needs_a_figure_that_the_tariff_allows(account, figure, words):
    with pytest.raises(ValidationError, match=words):
        acts.agree(account, None, DAY, piu=figure)


def test_one_services_filing_does_not_amend_anothers(with_services):
    first, second = (make.piu(with_services, 30, name) for name in ("usage", "transport"))
    assert (second.amends, make.piu(with_services, 31, "USAGE").amends) == (None, first)


def test_a_services_first_piu_is_never_late(with_services, travel):
    make.piu(with_services, 30, "usage")
    travel("2027-02-20")
    late = [make.piu(with_services, 35, name).is_late for name in ("usage", "transport")]
    assert late == [True, False]


@pytest.mark.parametrize(
    ("slot", "words"),
    [
        ({"factor": "piu", "service": "fax"}, "Use usage or transport"),
        ({"service": "usage"}, "Only"),
    ],
)
def test_a_service_must_be_the_profiles_and_a_pius(with_services, slot, words):
    with pytest.raises(ValidationError, match=words):
        make.filing(with_services, **slot)


def test_a_backdated_piu_for_a_service_is_told_and_listed(with_services, filer):
    then = acts.now()
    acts.mailed(with_services, 30, "2026-07-10", factor="piu", service="usage")
    words = "PIU for usage none becomes 30%"
    assert words in Mail.objects.get(subject__startswith="Past factors").body
    assert [(row["first_day"], words in row["reason"]) for row in acts.corrections(then)] == [
        ("2026-08-01", True)
    ] * 2


def test_a_services_piu_answers_as_known(with_services):
    filing = make.piu(with_services, 30, "usage")
    then = acts.now()
    acts.void(filing)
    export = ("export_factors", "--on", DAY, "--columns", "piu:usage=PIU,direction")
    assert records(command(*export, "--as-known", then))[0]["PIU"] == "30"
    assert records(command(*export))[0]["PIU"] == ""


def test_a_service_with_a_piu_on_file_cannot_be_voided(with_services):
    filing, service = make.piu(with_services, 30, "usage"), Service.objects.get(name="usage")
    with pytest.raises(Refusal, match=f"{filing} is a PIU for usage"):
        acts.void(service)
    acts.void(filing)
    acts.void(service)
    assert [one.name for one in Service.objects.not_void()] == ["transport"]


def test_changes_list_an_account_whose_service_alone_moves(with_services, staff, as_user):
    make.piu(with_services, 30, "usage")
    page = as_user(staff).get("/billing/changes/", {"since": "2026-10-01", "on": DAY})
    assert "Usage: — → 30%" in page_text(page)


def test_an_audit_asks_about_each_piu_and_can_return_one_to_that_of_all(with_services, staff):
    make.piu(with_services, 70)
    make.piu(with_services, 30, "usage", direction="originating")
    request = acts.ask(with_services, staff, "piu")
    whole, own = request.items.all()
    assert (own.direction, own.service, own.percent) == ("originating", "usage", 30)
    rulings = {whole.pk: Ruling(Verdict.VERIFIED), own.pk: Ruling(Verdict.UNSUPPORTED)}
    outcomes.decide(request, rulings, reason="No records.", by=staff)
    assert piu(with_services, "usage", "originating") == (70, "service")


def test_one_services_piu_is_not_replaced_by_anothers(with_services):
    first, _ = (make.piu(with_services, 30, name) for name in ("usage", "transport"))
    entries = history_of(with_services).entries("piu")
    [entry] = (one for one in entries if one.reference == first.reference)
    assert replacement_of(entries, entry) is None


def test_a_services_piu_keeps_its_evidence_while_it_is_in_force(with_services, travel):
    filing = make.piu(with_services, 30, "usage")
    travel("2030-01-05")
    kept = retention.Keeper(with_services.carrier).of_filing(filing)
    assert kept.reasons == [retention.IN_FORCE]


def test_an_audit_holds_back_the_amendment_of_its_own_service_alone(with_services, staff):
    for name in ("transport", "usage"):
        make.piu(with_services, 30, name)
    request = acts.ask(with_services, staff, "piu")
    rulings = {item.pk: Ruling(Verdict.VERIFIED) for item in request.items.all()}
    rulings[request.items.get(service="usage").pk] = Ruling(Verdict.ADJUSTED, Decimal(20))
    outcomes.decide(request, rulings, reason="The calls.", by=staff)
    amended = [make.piu(with_services, 31, name).status for name in ("transport", "usage")]
    assert amended == ["accepted", "pending"]


def find_services_unsupported(request, staff):
    rulings = {
        item.pk: Ruling(Verdict.UNSUPPORTED if item.service else Verdict.VERIFIED)
        for item in request.items.all()
    }
    outcomes.decide(request, rulings, reason="No records.", by=staff)


def test_unsupported_gives_each_direction_its_own_piu_for_all_services(with_services, staff):
    make.piu(with_services, 10, direction="originating")
    make.piu(with_services, 90, direction="terminating")
    make.piu(with_services, 50, "usage")
    find_services_unsupported(acts.ask(with_services, staff, "piu"), staff)
    found = [piu(with_services, "usage", way)[0] for way in ("originating", "terminating")]
    assert found == [10, 90]


def test_if_those_part_only_during_the_audit_staff_must_give_a_figure(with_services, staff):
    make.piu(with_services, 90)
    make.piu(with_services, 50, "usage")
    request = acts.ask(with_services, staff, "piu")
    make.piu(with_services, 10, direction="originating")
    with pytest.raises(ValidationError, match="now differs by direction"):
        find_services_unsupported(request, staff)
