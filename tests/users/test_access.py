"""Walks every URL as every role. A new route fails here until it is listed."""

import pytest
from django.apps import apps
from django.contrib.sessions.models import Session
from django.db.models import Q
from django.http import HttpResponse
from django.urls import path

from portal.models import Installation
from portal.records.models import Event
from portal.roles.access import by_token
from portal.roles.models import User
from portal.users import tokens
from portal.users.models import ApiToken
from tests import make
from tests.routes import World, all_routes, leave_work_waiting

COMPANY = {"admin", "staff"}
EVERY_ROLE = COMPANY | {"manager", "filer", "viewer"}
WHO_MAY = {
    """health invitation calendar_feed check_letter api:openapi-json api:openapi-view api:api-root
    mfa_authenticate mfa_login_webauthn openid_connect_login openid_connect_callback
    socialaccount_login_cancelled help logo
    account_request_login_code account_confirm_login_code
    account_login account_logout account_inactive account_reset_password
    account_reset_password_done account_reset_password_from_key
    account_reset_password_from_key_done""": EVERY_ROLE | {"outsider", "anonymous"},
    """api_tokens account_reauthenticate mfa_index mfa_reauthenticate mfa_activate_totp
    mfa_deactivate_totp mfa_view_recovery_codes mfa_generate_recovery_codes
    mfa_download_recovery_codes mfa_list_webauthn mfa_add_webauthn mfa_reauthenticate_webauthn
    mfa_remove_webauthn mfa_edit_webauthn join_carriers
    account_request_reauthentication_code account_confirm_reauthentication_code
    home preferences deadlines account_change_password account_set_password""": EVERY_ROLE
    | {"outsider"},
    """carrier_home account filings filing evidence_file letter letter_status applied
    what_if agreement_document events verifications verification verification_case evidence
    evidence_list evidence_progress batch batch_letters
    carried_figure joint_letter waiver
    bills statement statement_lines statement_case""": EVERY_ROLE,
    "dispute": EVERY_ROLE,
    "record_exports record_export_zip": COMPANY,
    "dispute_settlement dispute_withdrawal": EVERY_ROLE - {"viewer"},
    "record_claim dispute_note dispute_assign dispute_due dispute_link": COMPANY,
    """new_request verification_conclude verification_dispute settle_dispute
    statement_dispute""": EVERY_ROLE - {"viewer"},
    """start_draft draft_evidence draft_factor draft_preview draft_certify draft_save
    earlier_drafts
    draft_cover draft_discard grid grid_save grid_sheet grid_certify evidence_mapping
    remove_evidence no_change""": {
        "manager",
        "filer",
    },
    """people person person_remove withdraw_invitation""": {"manager", "admin"},
    """work_queue quarter_accounts carriers decide_filing review_filing
    edit_account new_account edit_carrier new_carrier
    drop_letter letter_figures sheet_columns
    record_filing add_agreement agreement_end tariffs tariff export_tariff revision
    add_company_factor company_factor_document rates add_rate imports import import_template
    billing_month billing changes corrections upgrade_corrections exports export_file
    void_record return_to_profile chase_list decide_together move_account merge_carrier
    contacts invite_contacts remove_contact
    import_upload company
    usage import_usage usage_upload usage_lines true_ups review_true_ups issue_true_ups statements
    rating services layouts new_layout edit_layout delete_layout
    company_evidence_list company_evidence company_evidence_progress company_evidence_mapping
    company_evidence_file company_factors_from
    rate_usage usage_template look_up verification_note verification_assign verification_extend
    verification_correct verification_decide""": COMPANY,
    """overview mail_list kept_mail new_tariff import_tariff edit_tariff new_revision
    confirm_revision revision_questions revision_example
    edit_revision preview_revision delete_revision verification_void retention place_hold
    new_company edit_company exchanges
    add_service place_elements edit_brand invitation_links
    release_hold area_codes status status_services held_files release_file
    person_reset person_prove require_2fa""": {"admin"},
}
ALLOWED = {name: roles for names, roles in WHO_MAY.items() for name in names.split()}
# An auditor has the pages that every role has, and these of staff's.
AUDITORS_TOO = """work_queue quarter_accounts carriers tariffs tariff export_tariff revision
company_factor_document rates imports billing_month
billing changes corrections upgrade_corrections exports
export_file chase_list contacts usage usage_lines true_ups review_true_ups statements services
layouts company_evidence_list company_evidence company_evidence_progress company_evidence_file
look_up company record_exports record_export_zip"""
for name, roles in ALLOWED.items():
    if roles >= EVERY_ROLE or name in AUDITORS_TOO.split():
        ALLOWED[name] = roles | {"auditor"}
AT_COMPANY = COMPANY | {"auditor"}


@pytest.fixture(autouse=True)
def no_examination(monkeypatch):
    monkeypatch.setattr("portal.status.examine", list)  # It would wait for this test's transaction.


@pytest.fixture
def world(account, admin):
    return World(account, admin)


def test_every_route_declares_who_may_use_it():
    assert [name for name, _, view in all_routes() if not hasattr(view, "access_rule")] == []
    assert {name for name, _, view in all_routes() if view.access_rule != by_token} == set(ALLOWED)


@pytest.mark.parametrize("role", [*sorted(EVERY_ROLE), "auditor", "outsider", "anonymous"])
def test_each_role_gets_exactly_its_pages(role, world, account, client, settings):
    settings.HAS_MAIL_SERVER = True  # Without one, the pages for mailed codes refuse everybody.
    if role == "outsider":
        client.force_login(make.person("manager", make.carrier()))
    elif role != "anonymous":
        client.force_login(make.person(role, None if role in AT_COMPANY else account.carrier))

    for name, arguments, view in all_routes():
        url = world.url(name, arguments)
        if view.access_rule == by_token:  # A browser's sign-in is no token.
            assert {client.get(url).status_code, client.post(url).status_code} - {405} == {401}, url
            continue
        allowed = ALLOWED[name]
        if "carrier" not in arguments and "outsider" not in allowed:
            allowed = allowed & AT_COMPANY
        if role in allowed:
            response = client.get(url)
            has_no_record = "token" in arguments or name.startswith(
                ("mfa_", "openid_", "api:api", "logo")
            )
            assert response.status_code in (200, 302, 405, *[404] * has_no_record), url
            assert "anonymous" in allowed or "login" not in response.get("Location", ""), url
            continue
        for response in (client.get(url), client.post(url)):
            if role == "anonymous":
                assert response.url.startswith("/accounts/login/"), url
            else:
                hidden = role == "outsider" and "carrier" in arguments
                assert response.status_code == (404 if hidden else 403), url


def test_an_auditor_changes_nothing_by_any_route_and_each_download_is_logged(
    world, account, admin, as_user
):
    leave_work_waiting(account, admin)
    auditor = make.person("staff")
    token = tokens.create(auditor, "Made to write", by=None)
    auditor = make.person("auditor", email=auditor.email)
    own = {"Authorization": f"Bearer {token}"}
    rows, downloads = rows_but_its_own(auditor), set()

    for name, arguments, view in all_routes():
        url, rule = world.url(name, arguments), view.access_rule
        client = as_user(auditor)  # One of the routes signs it out.
        headers = own if rule == by_token else {}
        for query in ({}, {"format": "csv"}, {"format": "csv", "known_since": "2026-10-05T13:00Z"}):
            last = Event.objects.latest("pk").pk
            response = client.get(url, query, headers=headers)
            logged = Event.objects.filter(pk__gt=last, action="evidence.downloaded", actor=auditor)
            is_file = "attachment" in response.get("Content-Disposition", "")
            assert logged.count() == is_file, url
            downloads |= {name} if is_file else set()
        for method in ("POST", "PUT", "DELETE"):
            status = client.generic(method, url, headers=headers).status_code
            if rule == by_token:
                assert status in (403, 405), url
            elif rule.needs_sign_in and not rule.is_personal:
                assert status == 403, url
        assert rows_but_its_own(auditor) == rows, url

    assert downloads >= {"billing", "corrections", "true_ups", "letter", "api:export_factors"}


def rows_but_its_own(auditor):
    """Every table but the log, sessions and the cache, less the auditor's own account."""
    own = {User: Q(pk=auditor.pk), ApiToken: Q(user=auditor)}
    rows = {
        model: list(model._base_manager.exclude(own.get(model, Q())).order_by("pk").values())
        for model in apps.get_models(include_auto_created=True)
        if model not in (Event, Session)
    }
    for row in rows[Installation]:
        del row["known_until"]  # Any answer "as known at" a moment closes that moment.
    return rows


def test_another_carriers_record_is_not_found_under_ones_own_address(world, as_user):
    own = make.carrier()
    client = as_user(make.person("manager", own))
    tried = 0
    for name, arguments, _ in all_routes():
        if arguments > {"carrier"} and "manager" in ALLOWED[name]:
            url = world.url(name, arguments, carrier=own.slug)
            for response in (client.get(url), client.post(url)):
                is_sent_home = response.get("Location") == own.get_absolute_url()
                assert response.status_code in (404, 405) or is_sent_home, url
            tried += 1
    assert tried > 10


urlpatterns = [path("forgotten/", lambda request: HttpResponse("secret"))]


def test_a_route_with_no_rule_is_closed(db, client, settings):
    from portal.urls import urlpatterns as real

    urlpatterns.extend(real)
    settings.ROOT_URLCONF = __name__
    assert client.get("/forgotten/").status_code == 403
