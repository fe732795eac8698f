"""No code's name for a thing where people have their own."""

import re

import pytest
from django.urls import reverse

from factors.rules.states import STATES
from factors.tariffs import templates
from factors.tariffs.models import Tariff
from portal import wording
from tests import make
from tests.helpers import letter_text, page_text
from tests.ledger import acts


def test_every_states_time_zone_has_a_name():
    names = {state.code: wording.zone_name(state.zone) for state in STATES.values()}
    assert [name for name in names.values() if not re.fullmatch(r"[A-Za-z ]+ Time", name)] == []
    assert (names["IN"], names["AZ"]) == ("Eastern Time", "Mountain Standard Time")


def test_pages_name_the_zone_in_words(db, in_window, admin, as_user):
    account = make.account(make.tariff(state="IN"))
    slug = account.tariff.slug
    for url in (
        account.carrier.get_absolute_url(),
        *(reverse(r, args=[slug]) for r in ("tariff", "edit_tariff")),
    ):
        shown = page_text(as_user(admin).get(url))
        assert ("Eastern Time" in shown, "America/" in shown) == (True, False), url


@pytest.mark.parametrize("slug", ["ohio", "Ohio", "OH"])
def test_a_profile_named_for_its_state_names_it_once(slug):
    assert str(Tariff(slug=slug, state="OH")) == "Ohio"


def test_a_letter_does_not_repeat_a_state_that_the_citation_names(account):
    Tariff.objects.update(citation="Tariff No. 7, Ohio")
    assert "Tariff No. 7, Ohio Quarter" in letter_text(acts.letter_of(make.filing(account)))


def test_templates_are_offered_by_what_they_are(admin, as_user):
    shown = page_text(as_user(admin).get(reverse("new_tariff")))
    assert [name for name in templates.names() if name in shown] == []


@pytest.mark.parametrize("role", ["admin", "staff"])
def test_the_company_has_at_most_seven_tabs_that_lead_to_all_of_its_old_pages(role, db, as_user):
    def menus(url):
        return re.findall(r'<nav class="tabs.*?</nav>', client.get(url).text, re.S)

    client = as_user(make.person(role))
    tabs = re.findall(r'href="(.+?)"', menus("/queue/")[0])
    reached = {url for tab in tabs for url in re.findall(r'href="(.+?)"', "".join(menus(tab)))}
    old = "queue filings requests deadlines carriers billing tariffs import events"
    old += " overview people mail" * (role == "admin")
    assert (len(tabs), {f"/{name}/" for name in old.split()} - reached) == (7, set())
