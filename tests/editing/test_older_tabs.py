"""Saving from an older tab never undoes a newer save."""

import io
from datetime import date

import pytest
from django.urls import reverse
from PIL import Image

from factors.billing import layouts
from factors.billing.models import SavedLayout
from factors.tariffs import profiles, revisions, services
from factors.tariffs.models import Account, Agreement, Revision, Tariff
from portal.records import branding
from portal.records.models import Event
from portal.roles.models import Carrier, User
from tests import make
from tests.editing.tabs import Tab
from tests.helpers import page_text
from tests.ledger import acts
from tests.ledger.racing import during
from tests.true_ups import money

STALE = "This was changed after you opened the page"


@pytest.fixture
def tabs(admin, as_user):
    return lambda route, *args: [Tab(as_user(admin), reverse(route, args=args)) for _ in range(2)]


def test_a_profiles_last_day_stays_and_so_does_what_was_typed(account, tabs):
    older, newer = tabs("edit_tariff", account.tariff.slug)
    newer.press("Save", ends_on="2027-06-30")
    assert "is now June 30, 2027. That is filled in" in older.press("Save", citation="Tariff No. 9")
    assert Tariff.objects.get().citation != "Tariff No. 9"
    assert (older.holds("citation"), older.holds("ends_on")) == (["Tariff No. 9"], ["2027-06-30"])

    older.press("Save")
    assert Tariff.objects.values_list("citation", "ends_on").get() == (
        "Tariff No. 9",
        date(2027, 6, 30),
    )
    assert "Seen" not in Event.objects.filter(action="tariff.changed").latest("pk").summary


def test_a_field_that_both_changed_is_replaced_only_after_a_warning(account, tabs):
    older, newer = tabs("edit_carrier", account.carrier.slug)
    newer.press("Save", name="Newer Voice")
    shown = older.press("Save", name="Older Voice")
    assert "Name is now “Newer Voice”. Saving again replaces that with yours." in shown
    assert Carrier.objects.get().name == "Newer Voice"
    older.press("Save")
    assert Carrier.objects.get().name == "Older Voice"


def test_a_third_save_is_noticed_too(account, tabs):
    older, newer = tabs("edit_account", account.carrier.slug, account.pk)
    newer.press("Save", bill_day=5, lec="on")
    assert STALE in older.press("Save", ocn="12A3")
    acts.edit(account, lec=False)
    assert STALE in older.press("Save")
    older.press("Save")
    assert Account.objects.values_list("bill_day", "lec", "ocn").get() == (5, False, "12A3")


def test_a_change_made_while_the_reason_is_typed_is_noticed(account, tabs):
    tab, _ = tabs("edit_account", account.carrier.slug, account.pk)
    assert "It changes past figures" in tab.press("Save", piu=50)
    acts.edit(account, bill_day=9)
    assert STALE in tab.press("Save", backdating_reason="A recount.")
    assert Account.objects.values_list("bill_day", "piu").get() == (9, None)


def test_pressing_save_twice_is_no_conflict(account, tabs):
    tab, _ = tabs("edit_carrier", account.carrier.slug)
    tab.press("Save", name="Newer Voice", address="1 Main St\r\nAkron")
    assert "Newer Voice was saved" in tab.reload()


def test_a_program_may_post_without_the_hidden_field(account, admin, as_user):
    url = reverse("edit_carrier", args=[account.carrier.slug])
    for data in ({"name": "One"}, {"name": "Two", "seen": "nonsense"}):
        assert "was saved" in page_text(as_user(admin).post(url, data, follow=True))


@pytest.mark.parametrize("is_reviewed", [False, True])
def test_a_revision_goes_back_to_its_form(account, tabs, is_reviewed):
    revision = Revision.objects.get()
    older, newer = tabs("edit_revision", account.tariff.slug, revision.pk)
    if is_reviewed:
        older.press("Review the change", note="Typed.")
    newer.press("Review the change", due_days=20, assumed=["due_days", "method"])
    newer.press("Save the revision")
    assert STALE in older.press(
        "Save the revision" if is_reviewed else "Review the change", note="Typed."
    )
    older.press("Review the change")
    older.press("Save the revision")
    revision.refresh_from_db()
    assert (revision.due_days, revision.note) == (20, "Typed.")
    assert set(revision.assumed) == {"due_days", "method"}


def test_a_layout(db, tabs):
    layout = layouts.save(SavedLayout(name="Ours", columns="account"), by=None)
    older, newer = tabs("edit_layout", layout.pk)
    newer.press("Save", columns="account\r\npiu")
    assert STALE in older.press("Save", name="Theirs")
    older.press("Save")
    assert SavedLayout.objects.values_list("name", "columns").get() == ("Theirs", "account\r\npiu")


def test_a_role(filer, account, tabs):
    older, newer = tabs("person", account.carrier.slug, filer.pk)
    newer.press("Save the role", role="viewer")
    assert STALE in older.press("Save the role")
    assert filer.role_at(account.carrier) == "viewer"


def test_ones_own_settings(admin, tabs):
    older, newer = tabs("preferences")
    newer.press("Save", wants_reminders=[])
    assert STALE in older.press("Save", name="Typed Name")
    older.press("Save")
    assert User.objects.values_list("name", "wants_reminders").get() == ("Typed Name", False)


def test_an_agreements_last_day(account, tabs):
    agreement = acts.agree(account, 25, "2026-01-01", "2027-01-31")
    older, newer = tabs("agreement_end", account.carrier.slug, agreement.pk)
    newer.press("Save", ends_on="2027-03-31")
    assert STALE in older.press("Save")
    assert Agreement.objects.get().ends_on == date(2027, 3, 31)


def test_a_requests_assignee(account, tabs, admin, staff):
    request = acts.ask(account, admin)
    older, newer = tabs("verification_assign", account.carrier.slug, request.reference)
    newer.press("Assign the request", assignee=str(staff.pk))
    assert f"Assign to is now “{staff}”" in older.press("Assign the request")
    request.refresh_from_db()
    assert request.assignee == staff


def test_the_services_of_rate_elements(account, tabs):
    money.set_rate(account.tariff)
    make.services(account.tariff, "usage")
    older, newer = tabs("place_elements", account.tariff.slug)
    [field] = newer.response.context["form"].elements
    newer.press("Save", **{field: "usage"}, effective_on="2027-01-01")
    assert STALE in older.press("Save", effective_on="2027-01-01")
    assert len(services.placements_of(account.tariff)) == 1


def logo(colour):
    Image.new("RGB", (40, 10), colour).save(content := io.BytesIO(), "PNG")
    return make.upload("logo.png", content.getvalue())


def test_the_companys_name(db, tabs):
    older, newer = tabs("edit_brand")
    newer.press("Save", name="Newer Telephone")
    shown = older.press("Save", name="Older Telephone", logo=logo("red"))
    assert (STALE in shown, "Choose your file again" in shown) == (True, True)
    assert branding.current().name == "Newer Telephone"


def test_the_companys_logo(admin, tabs):
    branding.change("Ours", logo("red"), by=admin)
    older, newer = tabs("edit_brand")
    newer.press("Save", logo=logo("blue"))
    assert "The logo has changed" in older.press("Save", removes_logo="on")
    assert branding.current().logo
    older.press("Save")
    assert not branding.current().logo


def rename_profile(account):
    tariff = Tariff.objects.get()
    tariff.citation = "Tariff No. 9"
    profiles.change(tariff, by=None, changes="")


def lengthen_window(account):
    revision = Revision.objects.get()
    revision.due_days = 20
    revisions.save(revision, by=None)


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("kind", ["account", "profile", "revision"])
def test_a_save_that_waited_for_the_lock_is_checked_under_it(account, tabs, kind):
    slug = account.tariff.slug
    route, other = {
        "account": (
            ("edit_account", account.carrier.slug, account.pk),
            lambda account: acts.edit(account, bill_day=9),
        ),
        "profile": (("edit_tariff", slug), rename_profile),
        "revision": (("edit_revision", slug, Revision.objects.get().pk), lengthen_window),
    }[kind]
    tab, label = tabs(*route)[0], "Save"
    if kind == "revision":
        tab.press("Review the change")
        label = "Save the revision"
    assert STALE in during(lambda: other(account), lambda: tab.press(label))


def test_an_agreements_last_day_is_logged_once(account, tabs):
    agreement = acts.agree(account, 25, "2026-01-01")
    tab, _ = tabs("agreement_end", account.carrier.slug, agreement.pk)
    tab.press("Save", ends_on="2027-03-31")
    assert "last day is recorded" in tab.reload()
    assert Event.objects.filter(action="agreement.ended").count() == 1
