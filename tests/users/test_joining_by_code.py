"""From an invitation, a reminder or a chase, through a code, to a role."""

import pytest
from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from django.test import Client

from audits import chasing, merging, reminders
from factors.tariffs import contacts
from factors.tariffs.models import Contact
from portal.links import absolute
from portal.records.models import Event, Mail
from portal.roles.models import Membership, Role, User
from portal.users import invitations, people
from tests import make
from tests.helpers import page_text
from tests.ledger import acts
from tests.users.codes import (
    ask,
    code_mails,
    enter,
    follow_by_code,
    gets_a_code,
    links_mailed_to,
    sign_in_by_code,
)

pytestmark = pytest.mark.usefixtures("with_mail")
DESK = "desk@carrier.example"


def add_contact(carrier, email=DESK):
    return contacts.add(Contact(carrier=carrier, name="Dee Desk", email=email), by=None)


def roles_of(email=DESK):
    return {one.carrier: one.role for one in Membership.objects.filter(user__email=email)}


@pytest.fixture
def carrier(account):
    """Nobody there can file, but it is no longer being set up."""
    make.person("viewer", account.carrier)
    return account.carrier


@pytest.fixture
def contact(carrier):
    return add_contact(carrier)


@pytest.fixture
def chase(staff):
    def send():
        for one in chasing.of_this_quarter():
            chasing.remind(one, "", by=staff)

    return send


@pytest.mark.parametrize("invited_as", [None, Role.MANAGER, Role.VIEWER])
def test_a_reminder_leads_a_contact_to_what_is_due(contact, carrier, staff, invited_as):
    if invited_as:
        invitations.invite(DESK, invited_as, carrier, by=staff)
    reminders.send_due()
    page = follow_by_code(links_mailed_to(DESK)[0], DESK)
    assert page.request["PATH_INFO"] == carrier.get_absolute_url()
    assert "To file" in page_text(page)
    assert roles_of() == {carrier: invited_as or "filer"}
    assert f"{carrier}, as {invited_as or 'filer'}" in code_mails(DESK).get().body
    assert User.objects.get(email=DESK).is_proved


def test_a_chase_gives_each_contact_their_own_link_even_during_setting_up(account, chase):
    addresses = [DESK, "second+pvu@carrier.example"]
    for email in addresses:
        add_contact(account.carrier, email)
    chase()
    for email in addresses:  # The second is not shut out by the first one's joining.
        assert "You need no password" in Mail.objects.get(to=email).body
        page = follow_by_code(links_mailed_to(email)[0], email)
        assert (page.context["user"].name, page.context["role"]) == ("Dee Desk", "filer")
    assert Event.objects.filter(action="invitation.reminded").count() == 2


def test_a_reminder_of_an_answer_leads_to_the_request(contact, account, staff, travel):
    request = acts.ask(account, staff)
    travel("2026-11-03 09:00")
    reminders.send_due()
    page = follow_by_code(links_mailed_to(DESK)[0], DESK)
    assert page.request["PATH_INFO"] == request.get_absolute_url()


def test_opening_the_link_sends_nothing_and_asking_gives_no_role(contact, chase):
    chase()
    Client().get(links_mailed_to(DESK)[0], follow=True)
    assert not code_mails(DESK)
    assert gets_a_code(DESK)
    assert not User.objects.filter(email=DESK).exists()


def test_a_contact_needs_a_reminder_of_the_last_14_days(contact, chase, travel):
    assert not gets_a_code(DESK)
    chase()
    travel("2026-10-19 08:00")
    assert gets_a_code(DESK)
    travel("2026-10-19 10:00")
    assert not gets_a_code(DESK)


def test_a_carrier_with_a_filer_opens_nothing_to_its_contacts(contact, filer, chase, account):
    chase()
    assert links_mailed_to(filer.email) == [absolute(account.carrier.get_absolute_url())]
    assert not gets_a_code(DESK)


def test_a_filer_with_no_password_is_reminded_by_way_of_a_code(carrier):
    people.give_role(DESK, Role.FILER, carrier, by=None)
    reminders.send_due()
    assert "To file" in page_text(follow_by_code(links_mailed_to(DESK)[0], DESK))


def test_with_no_mail_server_a_reminder_offers_nothing(contact, carrier, settings):
    settings.HAS_MAIL_SERVER = False
    reminders.send_due()
    assert links_mailed_to(DESK) == [absolute(carrier.get_absolute_url())]
    settings.HAS_MAIL_SERVER = True
    assert not gets_a_code(DESK)


def test_removing_the_contact_ends_the_offer_and_a_code_on_its_way(contact, carrier, chase):
    chase()
    client = ask(DESK)
    contacts.remove(contact, by=None)
    enter(client, DESK)
    assert roles_of() == {}
    add_contact(carrier)
    assert not gets_a_code(DESK)


def test_someone_who_was_removed_does_not_come_back_by_an_old_reminder(contact, carrier, chase):
    chase()
    people.remove(make.person("filer", carrier, DESK), carrier, by=None)
    assert not gets_a_code(DESK)


def test_someone_who_is_made_a_contact_again_may(contact, carrier, chase, travel):
    chase()
    sign_in_by_code(DESK)
    people.remove(User.objects.get(email=DESK), carrier, by=None)
    travel("2026-10-06 09:00")
    add_contact(carrier)
    chase()
    sign_in_by_code(DESK)
    assert roles_of() == {carrier: "filer"}


def test_no_reminder_undoes_the_withdrawal_of_an_invitation(contact, carrier, admin, chase):
    invitations.withdraw(invitations.invite(DESK, Role.MANAGER, carrier, by=admin), by=admin)
    chase()
    assert "ask us for one" in Mail.objects.filter(to=DESK).first().body
    assert not gets_a_code(DESK)


@pytest.mark.parametrize("is_contact", [True, False])
def test_a_reminder_renews_only_a_contacts_invitation_and_in_its_role(
    carrier, admin, chase, travel, is_contact
):
    if is_contact:
        add_contact(carrier)
    invitations.invite(DESK, Role.VIEWER, carrier, by=admin)
    assert gets_a_code(DESK)
    travel("2026-10-20 09:00")
    assert not gets_a_code(DESK)
    chase()
    sign_in_by_code(DESK)
    assert roles_of() == ({carrier: "viewer"} if is_contact else {})


def test_a_newcomer_joins_every_carrier_that_awaits_them(contact, carrier, admin, chase):
    other = make.carrier("Another")
    invitations.invite(DESK, Role.MANAGER, other, by=admin)
    chase()
    sign_in_by_code(DESK)
    assert roles_of() == {carrier: "filer", other: "manager"}
    assert User.objects.get(email=DESK).name == "Dee Desk"


def test_someone_with_a_sign_in_is_asked_before_joining_another(contact, carrier, chase):
    people.give_role(DESK, Role.FILER, own := make.carrier(), by=None)
    chase()
    client = Client()
    page = follow_by_code(links_mailed_to(DESK)[0], DESK, client)
    assert (f"Join {carrier}" in page_text(page), roles_of()) == (True, {own: "filer"})
    joined = client.post(page.redirect_chain[-1][0], {"carrier": carrier.slug})
    assert (joined.url, roles_of()[carrier]) == (carrier.get_absolute_url(), "filer")


def test_nobody_joins_a_carrier_that_has_offered_them_nothing(contact, carrier, chase, as_user):
    chase()
    outsider = make.person("filer", make.carrier())
    page = as_user(outsider).post("/join/", {"carrier": carrier.slug}, follow=True)
    assert ("withdrawn or has expired" in page_text(page), outsider.role_at(carrier)) == (
        True,
        None,
    )


def test_a_code_changes_no_role_ahead_of_the_second_factor(contact, carrier, chase):
    TOTP.activate(make.person("filer", make.carrier(), DESK), generate_totp_secret())
    chase()
    sign_in_by_code(DESK).post("/join/", {"carrier": carrier.slug})
    assert carrier not in roles_of()


def test_a_contact_who_works_for_the_company_is_offered_nothing(contact, chase, as_user):
    chase()
    colleague = make.person("staff", email=DESK)
    assert (gets_a_code(DESK), as_user(colleague).get("/join/").status_code) == (False, 302)


def test_a_code_does_not_keep_someone_from_joining_the_company(contact, admin, chase):
    invitations.invite(DESK, Role.STAFF, None, by=admin)
    chase()
    assert not gets_a_code(DESK)


def test_the_offer_follows_a_merge(contact, carrier, chase):
    chase()
    merging.merge(carrier, kept := make.carrier(), by=None)
    assert follow_by_code(links_mailed_to(DESK)[0], DESK).context["carrier"] == kept
