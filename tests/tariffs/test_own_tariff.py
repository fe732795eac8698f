"""Starting from "my own tariff", and what stays marked as assumed."""

import json
from dataclasses import fields

import pytest
from django.urls import reverse

from factors.rules.revision import DECLARED, Rules, settings_of
from factors.rules.setting import Topic
from factors.tariffs import profile_file, revisions, templates
from factors.tariffs.models import Revision
from portal.records.models import Event
from tests import make
from tests.helpers import command, page_text
from tests.tariffs.test_profiles import filled

NEW = ("default_percent", "takes_filings", "company_measures", "bill_uses")


@pytest.fixture
def client(admin, as_user):
    return as_user(admin)


@pytest.fixture
def first_page(client, in_window):
    data = {"template": "blank", "state": "UT", "slug": "utah", "issuer": "Co", "citation": "No. 1"}
    return client.post("/new-tariff/", data, follow=True)


def url(topic, route="revision_questions"):
    return reverse(route, args=["utah", Revision.objects.get().pk, list(Topic).index(topic) + 1])


def test_it_opens_on_the_first_question_with_an_example(first_page):
    shown = page_text(first_page)
    assert "From what day do the tariff's VoIP rules apply?" in shown
    assert "On January 14, 2027 it files its first PVUC, of 40%." in shown
    assert "The bill of February 1, 2027: $1,850.00" in shown
    assert "The bill of March 1, 2027: $1,310.00" in shown


def test_every_setting_is_asked_and_may_be_left_unsaid(first_page, client):
    for topic in Topic:
        shown = page_text(client.get(url(topic)))
        assert [one.name for one in settings_of(topic) if one.question not in shown] == []
        assert shown.count("My tariff does not say") == len(settings_of(topic))


@pytest.mark.parametrize(
    ("topic", "answers", "words"),
    [
        (Topic.CALENDAR, {"bill_uses": "bill_date"}, "The bill of February 1, 2027: $1,310.00"),
        (Topic.CALENDAR, {"due_days": 30}, "The deadline is January 31, 2027"),
        (Topic.ARITHMETIC, {"default_percent": 100}, "The bill of February 1, 2027: $500.00"),
        (Topic.FILED, {"takes_filings": False}, "The bill of March 1, 2027: $1,850.00"),
        (Topic.ARITHMETIC, {"method": "call-detail"}, "does not offer the call-detail method"),
    ],
)
def test_the_example_follows_the_answers_and_saves_nothing(
    first_page, client, topic, answers, words
):
    before = Revision.objects.get().rules
    assert words in page_text(client.post(url(topic, "revision_example"), answers))
    assert Revision.objects.get().rules == before


def test_only_what_the_tariff_does_not_say_stays_assumed(first_page, client):
    usual = Revision.objects.get().rules
    for topic in Topic:
        answers = {one.name: getattr(usual, one.name) for one in settings_of(topic)}
        answers |= {"due_days": 19, "answer_days": None}
        page = client.post(
            url(topic), {k: v for k, v in answers.items() if v is not None}, follow=True
        )
    revision = Revision.objects.get()
    assert (revision.due_days, revision.answer_days) == (19, 30)
    assert revision.assumed == ["answer_days"]
    assert "An answer is due in 30 days. Assumed" in page_text(page)
    assert page.content.count(b">Assumed<") == 1


def test_an_answer_that_is_taken_back_returns_to_the_default(first_page, client):
    client.post(url(Topic.CALENDAR), {"due_days": 19, "first_never_late": False})
    assert client.get(url(Topic.CALENDAR)).context["form"]["first_never_late"].value() is False
    client.post(url(Topic.CALENDAR), {"first_never_late": False})
    revision = Revision.objects.get()
    assert (revision.due_days, revision.first_never_late) == (15, False)
    assert {"due_days", "first_never_late"} & {*revision.assumed} == {"due_days"}


def test_answers_that_do_not_fit_together_are_not_saved(first_page, client):
    page = client.post(url(Topic.ARITHMETIC), {"default_percent": "12.5"})
    assert list(page.context["form"].errors) == ["default_percent"]
    assert Revision.objects.get().default_percent == 0


def test_an_older_tab_does_not_undo_an_answer(first_page, client):
    seen = client.get(url(Topic.CALENDAR)).context["form"]["seen"].value()
    client.post(url(Topic.CALENDAR), {"seen": seen, "due_days": 19})
    page = client.post(url(Topic.CALENDAR), {"seen": seen, "bill_uses": "bill_date"})
    assert "changed after you opened the page" in page_text(page)
    assert Revision.objects.get().due_days == 19


@pytest.mark.parametrize("route", ["edit_revision", "new_revision"])
def test_a_setting_changed_on_the_form_loses_its_mark(account, client, route):
    first = Revision.objects.get()
    assert {"round_pvu", "stale_months"} <= {*first.assumed}
    data = filled(first, round_pvu=True, confirm="", starts_on="2027-01-01")
    preview = reverse("preview_revision", args=[first.tariff.slug], query={"based_on": first.pk})
    shown = page_text(client.post(preview, data | {"customer": 40, "company": 10}))
    assert "rounded half up to a whole number. Facilities" in shown
    if route == "edit_revision":
        client.post(
            reverse(route, args=[first.tariff.slug, first.pk]),
            filled(first, round_pvu=True, confirm=""),
        )
        saved = Revision.objects.get()
    else:
        client.post(reverse(route, args=[first.tariff.slug]), data)
        saved = Revision.objects.get(starts_on="2027-01-01")
    assert {"round_pvu", "stale_months"} & {*saved.assumed} == {"stale_months"}


def test_the_marks_of_a_frozen_revision_can_be_confirmed(account, client):
    make.filing(account)
    before = Revision.objects.get()
    assert revisions.is_frozen(before)
    client.post(
        reverse("confirm_revision", args=[account.tariff.slug, before.pk]), {"names": ["round_pvu"]}
    )
    after = Revision.objects.get()
    assert ({*before.assumed} - {*after.assumed}, after.rules) == ({"round_pvu"}, before.rules)
    assert "round the PVU half up" in Event.objects.get(action="revision.confirmed").summary


def test_a_frozen_revision_takes_no_answers(account, client):
    make.filing(account)
    address = reverse(
        "revision_questions", args=[account.tariff.slug, Revision.objects.get().pk, 4]
    )
    assert revisions.FROZEN in page_text(client.post(address, {"due_days": 19}, follow=True))
    assert Revision.objects.get().due_days == 15


def test_every_setting_since_the_first_release_is_optional():
    """Files and earlier versions of revisions lack them."""
    names = [field.name for field in fields(Rules)]
    later = names[names.index("retention_months") + 1 :]
    assert [name for name, setting in DECLARED.items() if setting.is_optional] == later


def test_a_file_holds_the_new_settings_only_where_they_are_set(db):
    make.tariff(slug="usual")
    given = dict(zip(NEW, (100, False, "terminating", "bill_date"), strict=True))
    other = make.tariff(slug="other", **given)
    [usual] = json.loads(command("export_tariff", "usual"))["revisions"]
    assert {*NEW} & {*usual, *usual["assumed"]} == set()
    [read] = profile_file.parse(command("export_tariff", "other").encode()).revisions
    assert read.rules == other.all_rules()[0]


def test_only_teleports_second_revision_measures_the_other_direction():
    found = {
        (name, number): revision.company_measures
        for name in templates.names()
        for number, revision in enumerate(templates.load(name).revisions, start=1)
        if revision.company_measures != "covered"
    }
    assert found == {("teleport", 2): "terminating"}
