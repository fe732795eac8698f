import pytest
from django.apps import apps
from django.core.exceptions import ValidationError
from django.urls import reverse

from audits import allowances, disputes, merging
from audits.models import Side
from factors.tariffs import contacts
from factors.tariffs.models import Account, Contact
from factors.true_ups import balances, statements
from portal.errors import Refusal
from portal.records.models import Mail
from portal.roles.models import Carrier, Role
from portal.users import invitations, people
from portal.users.models import Invitation
from tests import make
from tests.helpers import page_text, records, work
from tests.ledger import acts
from tests.routes import World
from tests.true_ups import money


@pytest.fixture
def kept(account):
    return make.account(account.tariff, make.carrier("Kept Voice")).carrier


@pytest.fixture
def merge(account, kept):
    return lambda: merging.merge(account.carrier, kept, by=None)


def test_only_final_records_still_name_the_duplicate(account, admin, merge):
    World(account, admin)
    merge()
    left = {
        model.__name__
        for model in apps.get_models()
        for field in model._meta.concrete_fields
        if field.related_model is Carrier
        and model._base_manager.filter(**{field.name: account.carrier}).exists()
    }
    assert left == {"Letter", "Event", "Statement", "Waiver"}


def test_the_kept_carriers_people_can_open_all_of_it(account, kept, merge, as_user):
    filing = make.filing(account)
    money.set_rate(account.tariff)
    money.bill(money.line(account, billed=1))
    statement = money.issue(account)
    work()
    merge()
    client, home = as_user(make.person("viewer", kept)), kept.get_absolute_url()
    assert "Download the letter" in page_text(client.get(f"{home}filings/{filing}/"))
    assert filing.reference in page_text(client.get(f"{home}events/"))
    assert statement.reference in page_text(client.get(f"{home}bills/"))
    by_old_address = (filing, acts.letter_of(filing), statement, filing.evidence.get())
    assert {client.get(one.get_absolute_url()).status_code for one in by_old_address} == {200}


def test_a_stranger_still_finds_nothing_at_the_old_address(account, merge, as_user):
    merge()
    stranger = as_user(make.person("manager", make.carrier()))
    assert stranger.get(account.carrier.get_absolute_url()).status_code == 404


def test_the_requests_to_both_count_against_one_limit(account, kept, staff, merge):
    for one in Account.objects.all():
        acts.ask(one, staff)
    merge()
    assert allowances.quota(kept, account.tariff, Side.COMPANY).allowance.left == 0


def test_exports_name_the_kept_one_but_not_as_known_before(account, merge):
    before = acts.now()
    merge()
    names = [
        {row["carrier"] for row in records(acts.export("2026-10-01", at))} for at in (None, before)
    ]
    assert names == [{"Kept Voice"}, {"Kept Voice", account.carrier.name}]


def test_a_letter_still_being_made_is_mailed_to_the_kept_carrier(account, kept, merge):
    make.filing(account)
    filer = make.person("filer", kept)
    merge()
    work()
    assert Mail.objects.get().to == filer.email


def test_someone_at_both_keeps_the_higher_role(account, kept, merge):
    user = make.person("manager", account.carrier)
    make.person("viewer", kept, user.email)
    merge()
    assert list(user.memberships.values_list("carrier", "role")) == [(kept.pk, "manager")]


def test_a_contact_of_both_is_listed_once(account, kept, merge):
    for carrier in (account.carrier, kept):
        Contact.objects.create(carrier=carrier, email="desk@x.example")
    merge()
    assert kept.contacts.count() == 1


def test_the_old_name_in_a_sheet_stands_for_the_kept_one(account, kept, merge, run_on):
    merge()
    row = f"N-1,{account.carrier},{account.tariff.slug},0777,1"
    run_on("import_accounts", "account,carrier,tariff,cic,bill_day", row)
    assert (Account.objects.get(number="N-1").carrier, Carrier.objects.count()) == (kept, 1)


def test_a_second_merge_takes_the_first_along(account, kept, merge, as_user):
    filing = make.filing(account)
    work()
    merge()
    merging.merge(kept, last := make.carrier(), by=None)
    assert (
        as_user(make.person("viewer", last))
        .get(acts.letter_of(filing).get_absolute_url())
        .status_code
        == 200
    )


def test_someone_who_was_removed_is_still_not_invited_again(account, merge):
    Contact.objects.create(carrier=account.carrier, email="left@x.example")
    people.remove(
        make.person("manager", account.carrier, "left@x.example"), account.carrier, by=None
    )
    merge()
    assert contacts.invite_waiting(by=None).invitations == []


def test_a_statements_dispute_can_still_be_settled(account, filer, kept, merge, as_user):
    money.set_rate(account.tariff)
    money.bill(money.line(account, billed=1))
    raised = disputes.dispute_statement(money.issue(account), "C-1", by=filer)
    merge()
    assert (
        as_user(filer).post(reverse("settle_dispute", args=[kept.slug, raised.pk])).status_code
        == 302
    )


def test_true_ups_reviewed_before_it_must_be_reviewed_again(account, kept, merge):
    money.set_rate(account.tariff)
    for one in (account, kept.accounts.get()):
        money.bill(money.line(one, billed=1))
    seen_at = max(balances.months_of(kept).values_list("changed_at", flat=True))
    merge()
    with pytest.raises(Refusal, match="Review them again"):
        statements.issue(kept, account.tariff, by=None, seen_at=seen_at)


def test_it_cannot_be_merged_twice(merge):
    merge()
    with pytest.raises(Refusal, match="merged already"):
        merge()


def test_two_accounts_where_the_tariff_allows_one_are_told_in_words(db, in_window, staff, as_user):
    jersey = make.tariff("mettel", "NJ")
    first, second = make.account(jersey), make.account(jersey)
    data = {"into": second.carrier.slug, "is_sure": "on"}
    page = as_user(staff).post(reverse("merge_carrier", args=[first.carrier.slug]), data)
    assert f"This carrier already has the account {second}" in page_text(page)
    assert Carrier.objects.count() == 2


def open_invitations():
    return list(Invitation.objects.open().values_list("email", "role"))


@pytest.mark.parametrize("roles", [(Role.VIEWER, Role.MANAGER), (Role.MANAGER, Role.VIEWER)])
def test_someone_invited_to_both_keeps_the_higher_invitation(account, kept, merge, roles):
    for carrier, role in zip((account.carrier, kept), roles, strict=True):
        invitations.invite("desk@x.example", role, carrier, by=None)
    merge()
    assert open_invitations() == [("desk@x.example", "manager")]


def test_an_invitation_that_ran_out_does_not_displace_an_open_one(account, kept, merge, travel):
    invitations.invite("desk@x.example", Role.MANAGER, account.carrier, by=None)
    travel("2026-12-01")
    invitations.invite("desk@x.example", Role.FILER, kept, by=None)
    merge()
    assert open_invitations() == [("desk@x.example", "filer")]


def test_a_member_of_one_is_left_no_invitation_from_the_other(account, kept, merge):
    manager = make.person("manager", kept)
    invitations.invite(manager.email, Role.VIEWER, account.carrier, by=None)
    merge()
    assert open_invitations() == []


def test_someone_who_is_removed_cannot_return_by_an_older_invitation(kept):
    invitations.invite("desk@x.example", Role.MANAGER, kept, by=None)
    people.remove(make.person("viewer", kept, "desk@x.example"), kept, by=None)
    assert open_invitations() == []


@pytest.fixture
def ended_twin(db, in_window):
    """Under a profile with one account for each carrier, two that were served together."""
    tariff = make.tariff("mettel", "NJ")
    staying, ending = make.account(tariff), make.account(tariff)
    ending = acts.edit(ending, service_end=tariff.today())
    merging.merge(ending.carrier, staying.carrier, by=None)
    return Account.objects.get(pk=ending.pk)


def test_two_that_were_served_together_merge_once_one_has_ended(ended_twin):
    assert ended_twin.carrier.accounts.count() == 2


def test_they_can_still_be_edited(ended_twin):
    assert acts.edit(ended_twin, bill_day=9).bill_day == 9


def test_but_not_so_that_both_are_served_again(ended_twin):
    with pytest.raises(ValidationError, match="This carrier already has the account"):
        acts.edit(ended_twin, service_end=None)
