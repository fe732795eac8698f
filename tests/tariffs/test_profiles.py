from datetime import date

import pytest
from django.core.management import CommandError
from django.urls import reverse

from factors.tariffs import profile_file, revisions, templates
from factors.tariffs.forms.profiles import SECTIONS, RevisionForm
from factors.tariffs.models import Tariff
from factors.tariffs.models.tariff import SETTINGS
from portal.errors import Refusal
from tests import make
from tests.filings.flow import Flow
from tests.helpers import command, exported, in_force, page_text, post_with_reason

pytestmark = pytest.mark.django_db


def filled(revision, **changes):
    """What the revision form would send."""
    values = {field.name: field.value() for field in RevisionForm(instance=revision)} | changes
    return {
        name: value for name, value in values.items() if value is not None and value is not False
    }


def test_every_setting_is_on_the_form():
    assert {name for names in SECTIONS.values() for name in names} == {*SETTINGS, "note"}


def test_create_tariff_takes_the_states_zone_and_refuses_what_the_template_lacks():
    assert "America/Chicago" in command("create_tariff", "tx", "--template=mettel", "--state=tx")
    for options, cause in [
        (["tx", "--template=mettel", "--state=TX"], "already a profile"),
        (["b", "--template=mettel", "--state=TX", "--method=call-detail"], "does not offer"),
        (["b", "--template=none", "--state=TX"], "Choose att-ohio"),
        (["b", "--template=mettel", "--state=ZZ"], "not a state"),
        (["b", "--template=mettel", "--state=TX", "--time-zone=Mars"], "not a time zone"),
    ]:
        with pytest.raises(CommandError, match=cause):
            command("create_tariff", *options)
    assert Tariff.objects.count() == 1


def test_the_preview_follows_the_form(account, admin, as_user):
    data = filled(account.tariff.revisions.get(), method="call-detail", customer=50, company=10)
    page = as_user(admin).post(reverse("preview_revision", args=[account.tariff.slug]), data)
    assert "50% × (100% − 10%) = 45%" in page_text(page)


@pytest.mark.parametrize(
    "use", [make.filing, lambda account: exported("2026-10-05", account.number)]
)
def test_a_revision_can_be_edited_until_it_is_used(account, admin, as_user, use):
    revision = account.tariff.revisions.get()
    url = reverse("edit_revision", args=[account.tariff.slug, revision.pk])
    as_user(admin).post(url, filled(revision, due_days=19, confirm=""))
    use(account)
    as_user(admin).post(url, filled(revision, due_days=30, confirm=""))
    with pytest.raises(Refusal, match="has been used"):
        revisions.save(revision, by=admin)
    revision.refresh_from_db()
    assert revision.due_days == 19


def test_a_new_revision_is_compared_and_counted_before_it_is_saved(account, admin, as_user):
    make.filing(account, 33)
    make.account(account.tariff)  # Its PVU of 10 needs no rounding.
    url = reverse("new_revision", args=[account.tariff.slug])
    data = filled(account.tariff.revisions.get(), starts_on="2027-01-01", round_pvu=True)
    review = page_text(as_user(admin).post(url, data))
    assert "moves the PVU of 1 account." in review
    assert "Round the PVU half up to a whole number No Yes" in review
    assert account.tariff.revisions.count() == 1

    as_user(admin).post(url, data | {"confirm": ""})
    assert str(in_force(account, "2026-12-31").usage_pvu).startswith("39.7")
    assert in_force(account, "2027-01-01").usage_pvu == 40
    assert "Another revision starts on" in page_text(as_user(admin).post(url, data))


def test_a_profile_can_end(account, admin, as_user):
    details = {"time_zone": "America/New_York", "citation": "No. 1", "issuer": "Co"}
    url = reverse("edit_tariff", args=[account.tariff.slug])
    assert "A revision starts after" in page_text(
        as_user(admin).post(url, details | {"ends_on": "2011-01-01"})
    )
    post_with_reason(as_user(admin), url, details | {"ends_on": "2026-09-30"})
    assert exported("2026-10-01", account.number)["source"] == "not_applicable"
    with pytest.raises(Refusal):
        make.filing(account)


def test_separate_factors_go_from_the_form_to_the_export(in_window, as_user):
    account = make.account(make.tariff(company=10, coverage="separate"))
    client = as_user(make.person("filer", account.carrier))
    for direction, percent in [("originating", "38"), ("terminating", "42")]:
        Flow(client, account, direction=direction).up_to_certify(percent).certify()
    assert exported("2026-11-01", account.number, "originating")["usage_pvu"] == "44.2"
    assert exported("2026-11-01", account.number, "terminating")["usage_pvu"] == "47.8"


@pytest.mark.parametrize("template", templates.names())
def test_a_profile_survives_export_and_import(template, admin, as_user):
    original = make.tariff(template, slug="first")
    client = as_user(admin)
    content = client.get("/tariffs/first/export/").getvalue()
    client.post("/new-tariff/from-file/", {"file": make.upload("p.json", content), "slug": "copy"})
    assert command("export_tariff", "copy") == content.decode().replace('"first"', '"copy"')
    assert Tariff.objects.get(slug="copy").all_rules() == original.all_rules()


@pytest.mark.parametrize(
    ("revision", "cause"),
    [
        ('{"starts_on": "2020-01-01", "due_dys": 3}', "unknown settings: due_dys"),
        ('{"starts_on": "2020-01-01", "method": "guess"}', "Revision 1, method"),
        ('{"starts_on": 5}', "wrong kind"),
        ('{"starts_on": "2020-01-01", "due_days": Infinity}', "Revision 1, due_days"),
        ('{"starts_on": "2020-01-01", "due_days": 15.5}', "Revision 1, due_days"),
        ("{", "not JSON"),
    ],
)
def test_a_bad_profile_file_names_its_fault(revision, cause):
    with pytest.raises(Refusal, match=cause):
        profile_file.parse(
            f'{{"format": "{profile_file.FORMAT}", "revisions": [{revision}]}}'.encode()
        )


def test_settings_left_out_of_a_file_are_assumed():
    content = f'{{"format": "{profile_file.FORMAT}", "revisions": [{{"starts_on": "2020-01-01"}}]}}'
    [revision] = profile_file.parse(content.encode("utf-16")).revisions
    assert (revision.starts_on, revision.due_days) == (date(2020, 1, 1), 15)
    assert "due_days" in revision.assumed


def test_a_new_profile_takes_the_letterhead_of_the_same_company(db):
    first = make.tariff()
    first.address, first.signatory_name = "1 Test Street", "Test Signatory"
    first.save()
    second = make.tariff(state="IN")
    assert (second.address, second.signatory_name) == ("1 Test Street", "Test Signatory")
