"""What cannot be taken back is asked first, and a reload does nothing twice."""

from datetime import date

import pytest
from django.urls import reverse

from factors.billing import layouts
from factors.billing.models import SavedLayout
from factors.tariffs import revisions
from factors.tariffs.models import Revision
from portal.errors import Refusal
from portal.records.models import Event
from portal.roles.models import Role
from portal.users import people, second_factor, tokens
from tests import make
from tests.editing.tabs import Tab
from tests.helpers import at_once, command


@pytest.fixture
def manager(account):
    return make.person("manager", account.carrier)


def page_of(person, carrier, client):
    return Tab(client, reverse("person", args=[carrier.slug, person.pk]))


def test_deleting_a_revision_is_asked_first(account, admin, as_user):
    revision = Revision.objects.get()
    revision.pk, revision.starts_on, revision._state.adding = None, date(2027, 1, 1), True
    revisions.save(revision, by=None)
    tab = Tab(as_user(admin), revision.get_absolute_url())
    assert "Delete the revision from January 1, 2027?" in tab.follow("Delete")
    assert Revision.objects.count() == 2
    tab.press("Delete it")
    assert Revision.objects.count() == 1


def test_deleting_a_layout_is_asked_first(staff, as_user):
    layouts.save(SavedLayout(name="Ours", columns="cic"), by=None)
    tab = Tab(as_user(staff), reverse("layouts"))
    assert "Delete the layout Ours?" in tab.follow("Delete Ours")
    assert SavedLayout.objects.exists()
    tab.press("Delete it")
    assert not SavedLayout.objects.exists()


def test_a_layout_is_deleted_once(db):
    layouts.save(SavedLayout(name="Ours", columns="cic"), by=None)
    for layout in [SavedLayout.objects.get() for _ in range(2)]:
        layouts.delete(layout, by=None)
    assert Event.objects.filter(action="layout.deleted").count() == 1


def test_removing_a_person_is_asked_first(account, filer, manager, as_user):
    tab = page_of(filer, account.carrier, as_user(manager))
    assert f"Remove {filer}?" in tab.follow("Remove this person")
    assert filer.role_at(account.carrier)
    assert f"{filer} was removed" in tab.press("Remove this person")
    assert not filer.role_at(account.carrier)


@pytest.mark.parametrize("role", ["filer", "viewer"])
def test_the_only_manager_stays_a_manager(account, manager, admin, as_user, role):
    for user in (manager, admin):
        tab = page_of(manager, account.carrier, as_user(user))
        assert "is the only manager" in tab.press("Save the role", role=role)
    make.person("manager", account.carrier)
    assert "was saved" in tab.press("Save the role", role=role)


def test_only_an_admin_can_remove_the_only_manager(account, manager, admin):
    with pytest.raises(Refusal, match="only manager"):
        people.remove(manager, account.carrier, by=manager)
    people.remove(manager, account.carrier, by=admin)


def test_a_command_still_gives_the_only_manager_another_role(account, manager):
    command("create_user", manager.email, "--role=filer", f"--carrier={account.carrier}")
    assert manager.role_at(account.carrier) == "filer"


@pytest.mark.django_db(transaction=True)
def test_two_managers_cannot_both_step_down(account, manager):
    both = (manager, make.person("manager", account.carrier))
    at_once(
        *(
            lambda one=one: people.give_role(one.email, Role.FILER, account.carrier, by=one)
            for one in both
        )
    )
    assert sorted(one.role_at(account.carrier) for one in both) == ["filer", "manager"]


def test_reloading_makes_no_second_token_even_after_a_revoke(filer, as_user):
    tab = Tab(as_user(filer), reverse("api_tokens"))
    assert "Copy your token now" in tab.press("Make the token", name="Billing")
    shown = tab.reload()
    assert ("was made already" in shown, "Copy your token now" in shown) == (True, False)
    tokens.revoke(filer.api_tokens.get(), by=filer)
    tab.reload()
    assert not filer.api_tokens.exists()


def test_each_page_and_each_name_makes_a_token_of_its_own(filer, as_user):
    tab = Tab(as_user(filer), reverse("api_tokens"))
    first_key = tab.holds("key")
    for typed in ({}, {}, {"key": first_key, "name": "Other"}):
        tab.press("Make the token", **{"name": "Billing"} | typed)
    assert filer.api_tokens.count() == 3


def test_resetting_a_second_factor_signs_only_that_person_out(filer, manager, as_user):
    clients = [as_user(user) for user in (filer, filer, manager)]
    second_factor.reset(filer, by=None)
    assert [client.get("/settings/").status_code for client in clients] == [302, 302, 200]


def test_an_admin_who_resets_their_own_is_asked_to_sign_in(admin, as_user):
    page = as_user(admin).post(reverse("person_reset", args=[admin.pk]), follow=True)
    assert (page.request["PATH_INFO"], "is signed out" in page.text) == ("/accounts/login/", True)
