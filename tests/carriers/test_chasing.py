import pytest
from django.urls import reverse

from audits import reminders
from factors.tariffs.models import Contact
from portal.records.models import Mail
from portal.roles.models import Role
from portal.users import invitations, people
from tests import make
from tests.helpers import page_text, records
from tests.ledger import acts

URL = reverse("chase_list")


@pytest.fixture
def stranger(account):
    """An account of a carrier at which nobody can sign in."""
    carrier = make.carrier("Élan Voice")
    Contact.objects.create(carrier=carrier, name="Billing desk", email="desk@elan.example")
    return make.account(account.tariff, carrier)


@pytest.fixture
def listed(staff, as_user):
    def rows(**query):
        return records(as_user(staff).get(URL, {"format": "csv"} | query).getvalue().decode())

    return rows


@pytest.fixture
def remind(staff, as_user):
    def post(*accounts, line=""):
        data = {"carrier": [account.carrier_id for account in accounts], "line": line}
        return page_text(as_user(staff).post(URL, data, follow=True))

    return post


def test_it_lists_who_has_not_filed_with_contacts_and_whether_anyone_can_sign_in(
    account, stranger, listed
):
    make.filing(account)
    assert [[*row.values()] for row in listed()] == [
        [
            *("Élan Voice", stranger.number, account.tariff.slug, "PVUC", "2026Q3", "2026-10-16"),
            *("Not filed yet", "Billing desk", "desk@elan.example", "no", ""),
        ]
    ]


def test_after_the_deadline_it_says_what_became_of_each(account, stranger, listed, travel):
    make.filing(account)
    travel("2027-01-20")
    assert [row["status"] for row in listed()] == ["Carried forward", "Never filed"]


def test_a_piu_is_listed_only_where_it_is_asked_for(account, listed):
    make.account(make.tariff("mettel", "NJ"), account.carrier)
    assert [row["tariff"] == account.tariff.slug for row in listed(factor="piu")] == [False]


@pytest.mark.parametrize("query", [{"q": "ÉLAN desk"}, {"can_file": "no"}])
def test_it_can_be_filtered(query, filer, stranger, listed):
    assert [row["carrier"] for row in listed(**query)] == ["Élan Voice"]


def test_the_portals_own_reminder_counts_as_the_last(filer, listed):
    reminders.send_due()
    assert [row["last_reminded_on"] for row in listed()] == ["2026-10-05"]


def test_only_the_chosen_are_reminded_with_a_line_of_ones_own(account, filer, stranger, remind):
    assert "Reminded 1 carrier" in remind(account, line="Your rates <b>rise</b> & fall.")
    mail = Mail.objects.get()
    assert (mail.to, mail.body.splitlines()[0]) == (filer.email, "Your rates <b>rise</b> & fall.")
    assert f"{account} (Ohio): the PVUC, by the end of October 16, 2026" in mail.body


def test_a_contact_is_reminded_where_nobody_can_sign_in(stranger, remind, listed):
    remind(stranger)
    assert "ask us for one" in Mail.objects.get(to="desk@elan.example").body
    assert listed(can_file="no")[-1]["last_reminded_on"] == "2026-10-05"


def test_a_carrier_with_no_address_is_named(account, remind):
    assert f"There is no email address at {account.carrier}" in remind(account)


def test_a_second_click_sends_nothing(account, filer, remind):
    remind(account)
    remind(account)
    assert Mail.objects.count() == 1


def test_a_carrier_that_has_filed_meanwhile_is_not_reminded(account, filer, remind):
    make.filing(account)
    assert "Tick at least one carrier that has yet to file" in remind(account)


def test_someone_who_was_removed_gets_no_reminder_or_notice(stranger, remind):
    carrier = stranger.carrier
    people.remove(make.person("manager", carrier, "desk@elan.example"), carrier, by=None)
    assert "There is no email address" in remind(stranger)
    acts.agree(stranger, 55, "2026-01-01")
    assert not Mail.objects.exists()


def test_someone_who_is_only_invited_is_reminded(account, remind):
    invitations.invite("new@x.example", Role.MANAGER, account.carrier, by=None)
    remind(account)
    assert Mail.objects.filter(to="new@x.example", body__contains=account.number).count() == 2


def test_a_reminder_of_other_accounts_is_no_second_click(account, filer, staff, as_user):
    for one in (account, make.account(make.tariff(state="IN"), account.carrier)):
        as_user(staff).post(f"{URL}?tariff={one.tariff.slug}", {"carrier": account.carrier_id})
    assert ["(Indiana)" in mail.body for mail in Mail.objects.order_by("pk")] == [False, True]
