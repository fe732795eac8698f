"""Someone who acts for several carriers gets one list of what is due from them all."""

import re
from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from portal.roles.models import Role
from portal.users import people
from tests import make
from tests.helpers import page_text
from tests.ledger import acts


@pytest.fixture
def second(account, filer):
    made = make.account(make.tariff(state="IN"))
    people.give_role(filer.email, Role.FILER, made.carrier, by=None)
    return made


def listed(page):
    return re.findall(r"(Carrier \d+): .+? for (A-\d+)", page_text(page))


def rows(*accounts):
    return [(one.carrier.name, one.number) for one in accounts]


def test_it_lists_what_is_left_to_file_and_nobody_elses(account, second, filer, as_user):
    make.account(account.tariff)
    make.account(account.tariff, account.carrier, service_end=date(2026, 1, 31))
    make.filing(make.account(account.tariff, account.carrier))
    assert listed(as_user(filer).get("/")) == rows(account, second)


def test_the_earliest_deadline_comes_first(account, filer, as_user):
    sooner = make.account(make.tariff(due_days=10))
    people.give_role(filer.email, Role.FILER, sooner.carrier, by=None)
    assert listed(as_user(filer).get("/")) == rows(sooner, account)


def test_each_button_files_for_its_own_carrier_and_a_viewer_has_none(
    account, second, filer, as_user
):
    people.give_role(filer.email, Role.VIEWER, account.carrier, by=None)
    client = as_user(filer)
    page = client.get("/")
    [action] = re.findall(r'action="(/carriers/.+?)"', page.text)
    assert listed(page) == rows(account, second)
    assert client.post(action, follow=True).context["carrier"] == second.carrier


def test_it_says_when_nothing_is_due(account, second, filer, as_user):
    for one in (account, second):
        make.filing(one)
    assert "No filing is due" in page_text(as_user(filer).get("/"))


def test_it_lists_the_requests_that_await_the_carriers(account, second, filer, staff, as_user):
    awaited = acts.ask(second, staff)
    own = acts.ask(make.account(make.tariff("mettel", "NJ"), account.carrier), filer)
    strangers = acts.ask(make.account(account.tariff), staff)
    page = as_user(filer).get("/").text
    assert [one.get_absolute_url() in page for one in (awaited, own, strangers)] == [
        *(True, False, False)
    ]


def test_more_accounts_and_carriers_take_no_more_queries(account, second, filer, staff, as_user):
    def add_a_carrier():
        owner, tariff = make.carrier(), make.tariff()
        people.give_role(filer.email, Role.FILER, owner, by=None)
        filed, drafted, _ = (make.account(tariff, owner) for _ in range(3))
        make.filing(filed)
        acts.ask(filed, staff)
        client.post(f"{drafted.get_absolute_url()}file/pvu/both/")

    def queries():
        client.get("/")
        with CaptureQueriesContext(connection) as made:
            client.get("/")
        return len(made)

    client = as_user(filer)
    add_a_carrier()
    few = queries()
    for _ in range(4):
        add_a_carrier()
    assert (len(listed(client.get("/"))) >= 12, queries()) == (True, few)
