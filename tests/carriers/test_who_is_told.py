"""A carrier's mail goes to its filers or else to its contacts, and the page says to whom."""

import pytest
from django.urls import reverse

from audits import reminders
from factors.filings import correspondence
from factors.tariffs import changes, contacts
from factors.tariffs.models import Contact
from portal.errors import Refusal
from portal.records.models import Event, Mail
from portal.users import people
from tests import make
from tests.helpers import command, page_text, work
from tests.ledger import acts
from tests.true_ups import money

DESK = "desk@x.example"


@pytest.fixture(autouse=True)
def mail_server(settings):
    settings.HAS_MAIL_SERVER = True
    settings.EMAIL_BACKEND = "django.core.mail.backends.locmem.EmailBackend"


@pytest.fixture
def post(staff, as_user, settings):
    settings.SESSION_COOKIE_AGE = 10**9  # One sign-in lasts while months pass.
    client = as_user(staff)
    return lambda url, data: page_text(client.post(url, data, follow=True))


def add_contact(account):
    return Contact.objects.create(carrier=account.carrier, email=DESK)


def factor_form(account):
    typed = {"direction": "both", "percent": 20, "effective_on": "2026-12-01"}
    return f"{account.tariff.get_absolute_url()}company-factors/new/", typed


ACTIONS = {
    "company factor": lambda account, request: factor_form(account),
    "extension": lambda _, request: (
        f"{request.get_absolute_url()}extend/",
        {"due_on": "2026-12-01"},
    ),
    "message": lambda _, request: (request.get_absolute_url(), {"text": "Well?"}),
    "letter": lambda _, request: (f"{request.get_absolute_url()}close/", {"verdict": "withdrawn"}),
}


@pytest.mark.parametrize("action", ACTIONS)
@pytest.mark.parametrize("who", ["nobody", "contact", "filer", "removed"])
def test_those_whom_the_page_names_are_those_mailed(account, staff, post, action, who):
    request = acts.ask(account, staff)
    work()
    addresses = []
    if who != "nobody":
        addresses = [add_contact(account).email]
    if who == "filer":
        addresses = [make.person("filer", account.carrier).email]
    if who == "removed":
        people.remove(make.person("viewer", account.carrier, DESK), account.carrier, by=None)
        addresses = []
    text = post(*ACTIONS[action](account, request))
    work()
    assert list(Mail.objects.values_list("to", flat=True)) == addresses
    assert (f"Mail goes to {account.carrier} ({''.join(addresses)})." in text) == bool(addresses)
    assert (f"Nobody at {account.carrier} has a sign-in or an address" in text) != bool(addresses)


def test_a_contacts_letter_is_attached(account):
    add_contact(account)
    make.filing(account)
    work()
    assert Mail.objects.get(to=DESK).attachment.name.endswith("-confirmation.pdf")


def test_with_no_mail_server_the_page_says_that_nothing_was_sent(account, filer, post, settings):
    settings.HAS_MAIL_SERVER = False
    assert "There is no mail server, so nothing was sent" in post(*factor_form(account))


def test_a_form_that_is_refused_says_nothing_of_mail(account, filer, post):
    url, typed = factor_form(account)
    assert "Mail goes" not in post(url, typed | {"effective_on": "2026-01-01"})
    assert "Mail goes" not in post(url, typed | {"percent": "x"})


def test_nor_does_one_whose_letters_were_rolled_back(account, filer, post, travel, monkeypatch):
    accounts = [account, make.account(account.tariff, account.carrier)]
    for day in ("2026-10-05", "2027-01-25"):
        travel(day)
        late = [make.filing(one).reference for one in accounts]
    announce = correspondence.announce_together

    def refuse_afterwards(rulings):
        announce(rulings)
        raise Refusal("Overtaken.")

    monkeypatch.setattr(correspondence, "announce_together", refuse_afterwards)
    assert "Overtaken." in post(reverse("decide_together"), {"filing": late, "action": "accept"})
    assert "Mail goes" not in post(reverse("decide_together"), {})


def test_where_a_worker_tells_them_the_log_names_those_it_could_not(account, post, monkeypatch):
    monkeypatch.setattr(changes, "TOLD_WHILE_WAITING", 0)
    assert "The carriers are being told" in post(*factor_form(account))
    work()
    assert str(account.carrier) in Event.objects.get(action="carrier.unreached").summary


class TestSettingUp:
    @pytest.fixture(autouse=True)
    def contact(self, account):
        return add_contact(account)

    def notices(self):
        return Mail.objects.filter(is_secret=False).count()

    def test_by_import_is_silent(self, account, run_on, capsys):
        run_on(
            "import_filings", "account,factor,percent,received_on", f"{account},pvu,30,2026-07-02"
        )
        acts.imported(
            "company-factors", "tariff,percent,effective_on", f"{account.tariff.slug},5,2027-01-01"
        )
        acts.void(account.filings.get().imported_in)
        assert self.notices() == reminders.send_due() == 0
        assert "has been invited yet, so no notice goes there" in capsys.readouterr().err

    @pytest.mark.parametrize("how", ["invitation", "letter", "sign-in"])
    def test_ends_with_any_of_these(self, account, how):
        {
            "invitation": lambda: command("invite_contacts"),
            "letter": lambda: make.piu(account, 50),
            "sign-in": lambda: make.person("viewer", account.carrier, DESK),
        }[how]()
        acts.past_filings(account, "30,2026-07-02,")
        assert self.notices() == 1

    def test_then_a_contact_is_reminded_once(self, account):
        command("invite_contacts")
        assert [reminders.send_due(), reminders.send_due()] == [1, 0]
        assert "You get this as a contact" in Mail.objects.get(is_secret=False).body


class TestAnInvitation:
    @pytest.fixture
    def status(self, account, staff, as_user):
        add_contact(account)
        page = reverse("contacts", args=[account.carrier.slug])
        return lambda: page_text(as_user(staff).get(page)).partition(f"Remove {DESK} ")[2]

    def test_that_was_sent_is_invited(self, status):
        contacts.invite_waiting(by=None)
        work()
        assert status().startswith("Invited ")

    def test_that_was_refused_says_so(self, status):
        contacts.invite_waiting(by=None)
        Mail.objects.update(refusal="550 No such user")
        assert status().startswith("Invitation not delivered The mail server refused it: 550")

    def test_and_so_does_one_that_was_never_sent(self, status, settings):
        settings.HAS_MAIL_SERVER = False
        contacts.invite_waiting(by=None)
        assert status().startswith("Invitation not delivered There is no mail server.")


def test_a_voided_statements_notice_gives_its_amount(account, filer):
    money.set_rate(account.tariff)
    money.bill(money.line(account, billed=2450))
    acts.void(statement := money.issue(account))
    notice = Mail.objects.get(subject=f"The statement {statement} was voided").body
    assert "It was for a credit of $600.00, which is taken back" in notice
    assert "go from nothing to a credit of $600.00" in notice
    assert "It changes no figure" not in notice


def test_a_command_that_issues_a_letter_says_who_cannot_get_it(account, capsys):
    money.set_rate(account.tariff)
    money.bill(money.line(account, billed=2450))
    command("issue_true_ups")
    assert f"Note: Nobody at {account.carrier} has a sign-in" in capsys.readouterr().err
