import pytest
from django.urls import reverse

from factors.tariffs import contacts
from factors.tariffs.models import Contact
from portal.records.models import Mail
from portal.users import people
from portal.users.models import Invitation
from tests import make
from tests.helpers import command, page_text, post_with_reason, records
from tests.ledger import acts

DESK = "desk@x.example"


@pytest.fixture
def contact(account):
    return Contact.objects.create(carrier=account.carrier, name="Billing desk", email=DESK)


def invited():
    return list(Invitation.objects.open().values_list("email", "role"))


def test_the_clerks_sheet_and_one_command_invite_everyone(db, in_window):
    make.tariff()
    command("import_accounts", make.CASES / "as-saved/accounts-clerk.csv")
    assert command("invite_contacts").splitlines()[0] == "Invited 3 contacts."
    assert {role for _, role in invited()} == {"manager"}


def test_the_command_can_be_for_one_carrier(contact):
    Contact.objects.create(carrier=make.carrier(), email="other@x.example")
    command("invite_contacts", "--carrier", contact.carrier.name.upper())
    assert invited() == [(DESK, "manager")]


def test_an_open_invitation_is_not_sent_again(contact):
    command("invite_contacts")
    assert (command("invite_contacts"), Mail.objects.count()) == ("Invited 0 contacts.\n", 1)


def test_a_contact_who_has_joined_is_not_invited(contact):
    make.person("viewer", contact.carrier, DESK)
    command("invite_contacts")
    assert invited() == []


def test_a_contact_who_was_removed_is_not_brought_back(contact, capsys):
    people.remove(make.person("viewer", contact.carrier, DESK), contact.carrier, by=None)
    command("invite_contacts")
    assert (invited(), f"removed: {DESK}" in capsys.readouterr().err) == ([], True)


@pytest.mark.parametrize("was_a_contact", [True, False])
def test_one_who_is_added_again_is_invited_and_told(account, travel, was_a_contact):
    def add():
        contacts.add(Contact(carrier=account.carrier, email=DESK), by=None)

    if was_a_contact:
        add()
    people.remove(make.person("filer", account.carrier, DESK), account.carrier, by=None)
    add()
    acts.agree(account, 25, "2026-01-01")
    assert Mail.objects.get().to == DESK
    command("invite_contacts")
    assert (invited(), Contact.objects.count()) == ([(DESK, "manager")], 1)


def test_one_who_cannot_be_invited_does_not_stop_the_rest(contact, staff, capsys):
    Contact.objects.create(carrier=make.carrier("A first"), email=staff.email)
    command("invite_contacts")
    assert (len(invited()), "works for the Company" in capsys.readouterr().err) == (1, True)


def test_the_invitation_says_who_writes_why_and_what_is_due_when(account, contact):
    command("invite_contacts")
    mail = Mail.objects.get()
    assert mail.subject.startswith("Test Telephone: ")
    assert f"Test Telephone bills {account.carrier} for access" in mail.body
    assert f"Account {account} (Ohio): the PVUC for Q3 2026, by October 16, 2026" in mail.body


def test_staff_see_who_has_joined_who_has_not_and_whose_invitation_ran_out(
    account, filer, contact, staff, as_user, travel
):
    command("invite_contacts")
    travel("2026-10-20")
    Contact.objects.create(carrier=account.carrier, email="new@x.example")
    make.carrier("With nobody")
    shown = page_text(as_user(staff).get(reverse("contacts")))
    assert "Not invited: 1 · Invitation ran out: 1 · Joined: 1 · No email address: 1" in shown


def test_one_button_sends_again_all_that_ran_out(contact, staff, as_user, travel):
    command("invite_contacts")
    travel("2026-10-20")
    as_user(staff).post(reverse("invite_contacts"), {"waiting": ""})
    assert (invited(), Invitation.objects.expired().count()) == ([(DESK, "manager")], 0)


def test_staff_can_invite_only_those_on_the_list(contact, staff, as_user):
    keys = [f"{contact.carrier_id} {email}" for email in (DESK, "anyone@x.example")]
    as_user(staff).post(reverse("invite_contacts"), {"person": keys})
    assert invited() == [(DESK, "manager")]


def test_staff_are_shown_no_link(contact, staff, as_user):
    page = as_user(staff).post(reverse("invite_contacts"), {"waiting": ""}, follow=True)
    assert Invitation.objects.get().link not in page.text


def test_an_admin_gets_the_links_for_a_mail_merge(contact, admin, as_user):
    command("invite_contacts")
    [row] = records(as_user(admin).get(reverse("invitation_links")).getvalue().decode())
    assert (row["email"], row["link"]) == (DESK, Invitation.objects.get().link)


def test_a_manager_sees_an_invitation_that_ran_out(contact, as_user, travel):
    command("invite_contacts")
    travel("2026-10-20")
    page = as_user(make.person("manager", contact.carrier)).get(
        reverse("people", args=[contact.carrier.slug])
    )
    assert f"Invitations that ran out {DESK} as manager, on October 19, 2026" in page_text(page)


def test_removing_a_contact_withdraws_its_invitation(contact, staff, as_user):
    command("invite_contacts")
    as_user(staff).post(reverse("remove_contact", args=[contact.carrier.slug, contact.pk]))
    assert (invited(), Contact.objects.count()) == ([], 0)


def test_a_contact_is_added_once(contact, staff, as_user):
    url = reverse("contacts", args=[contact.carrier.slug])
    assert "is a contact already" in page_text(as_user(staff).post(url, {"email": DESK.upper()}))


@pytest.fixture
def letter_pages(account, staff, travel):
    make.filing(account)
    request, slug = acts.ask(account, staff), account.carrier.slug
    travel("2027-01-25")
    return [
        reverse("new_request", args=[slug, account.tariff.slug]),
        reverse("decide_filing", args=[slug, make.filing(account).reference]),
        reverse("record_filing", args=[slug, account.pk]),
        *(request.get_absolute_url() + action for action in ("decide/", "close/")),
    ]


def test_a_letter_that_nobody_would_receive_is_warned_of_first(letter_pages, staff, as_user):
    for url in letter_pages:
        shown = page_text(as_user(staff).get(url))
        assert "would receive the letter" in shown, url
        assert "print the letter for the post" in shown, url


def test_one_for_a_contact_says_so_and_offers_to_invite_them(contact, letter_pages, staff, as_user):
    for url in letter_pages:
        shown = page_text(as_user(staff).get(url))
        assert f"The letter goes to {DESK}" in shown and f"Invite {DESK}" in shown, url


def test_there_is_no_warning_once_someone_can_receive_it(filer, letter_pages, staff, as_user):
    assert "would receive" not in page_text(as_user(staff).get(letter_pages[0]))


def test_inviting_from_the_warning_leads_back_to_the_form(contact, letter_pages, staff, as_user):
    data = {"person": f"{contact.carrier_id} {DESK}", "next": letter_pages[0]}
    url = reverse("invite_contacts", args=[contact.carrier.slug])
    assert f"{DESK} is invited" in page_text(as_user(staff).post(url, data, follow=True))


def test_it_leads_back_only_within_the_site(contact, staff, as_user):
    data = {"waiting": "", "next": "//elsewhere.example/"}
    assert as_user(staff).post(reverse("invite_contacts"), data).url == reverse("contacts")


def test_afterwards_staff_are_told_to_print_it(letter_pages, staff, as_user):
    page = as_user(staff).post(letter_pages[1], {"accept": "yes"}, follow=True)
    assert "Download the letter, and print it for the post" in page_text(page)


def test_voiding_an_import_withdraws_its_contacts_invitations(contact):
    made = acts.imported(
        "accounts", "account,carrier,state,cic,bill_day,email", "A,B,OH,9,1,a@b.example"
    )
    command("invite_contacts")
    acts.void(made)
    assert invited() == [(DESK, "manager")]


class TestVoidingAnImportWhoseContactHasJoined:
    @pytest.fixture
    def made(self, account):
        row = f"N-1,{account.carrier},OH,0001,1,{DESK}"
        made = acts.imported("accounts", "account,carrier,state,cic,bill_day,contact_email", row)
        make.person("manager", account.carrier, DESK)
        return made

    def test_warns_staff_before_and_after(self, account, made, staff, as_user):
        client, url = as_user(staff), reverse("void_record", args=[made.reference])
        assert f"ask an admin to remove them. {DESK}, manager of" in page_text(client.get(url))
        ticked = {"reason": "Wrong sheet.", "remove": account.carrier.memberships.get().pk}
        assert f"{DESK} can still sign in" in page_text(post_with_reason(client, url, ticked))
        assert account.carrier.memberships.exists()

    def test_lets_an_admin_remove_them(self, account, made, admin, as_user):
        ticked = {"reason": "Wrong sheet.", "remove": account.carrier.memberships.get().pk}
        post_with_reason(as_user(admin), reverse("void_record", args=[made.reference]), ticked)
        assert not account.carrier.memberships.exists()

    def test_by_command_says_so(self, made, capsys):
        command("void_record", made.reference, "--reason", "Wrong sheet.")
        assert f"Note: {DESK} can still sign in, as manager" in capsys.readouterr().err
