from django.urls import URLPattern, URLResolver, include, path

from factors.billing.views import answers, corrections, exports, layouts
from factors.carrier_letters import views as own_letters
from factors.evidence import company_views
from factors.evidence import views as evidence
from factors.filings.views import (
    batches,
    by_mail,
    certify_step,
    drafting,
    evidence_step,
    factor_step,
    filings,
    grid,
    home,
    together,
    unchanged,
)
from factors.imports import views as imports
from factors.tariffs.views import (
    agreements,
    carriers,
    companies,
    contacts,
    figures,
    overview,
    profiles,
    questions,
    revisions,
    services,
)
from factors.true_ups.views import statements, true_ups, usage

draft_pages = [
    path("", evidence_step.evidence_step, name="draft_evidence"),
    path("factor/", factor_step.factor_step, name="draft_factor"),
    path("preview/", factor_step.preview, name="draft_preview"),
    path("certify/", certify_step.certify_step, name="draft_certify"),
    path("covers/", drafting.change_cover, name="draft_cover"),
    path("save/", drafting.autosave, name="draft_save"),
    path("discard/", drafting.discard, name="draft_discard"),
]

account_pages = [
    path("", home.account_page, name="account"),
    path("edit/", carriers.edit_account, name="edit_account"),
    path("file/<slug:factor>/<slug:direction>/", drafting.start, name="start_draft"),
    path("record/", by_mail.record_filing, name="record_filing"),
    path("agreements/new/", agreements.add_agreement, name="add_agreement"),
    path("company-factor/return/", figures.return_to_profile, name="return_to_profile"),
    path("applied/", answers.applied, name="applied"),
    path("what-if/", answers.what_if, name="what_if"),
]

contact_pages = [
    path("", contacts.contact_list, name="contacts"),
    path("invite/", contacts.invite, name="invite_contacts"),
]

carrier_pages: list[URLPattern | URLResolver] = [
    path("contacts/", include(contact_pages)),
    path("contacts/<int:pk>/remove/", contacts.remove, name="remove_contact"),
    path("", home.carrier_home, name="carrier_home"),
    path("edit/", carriers.edit_carrier, name="edit_carrier"),
    path("accounts/new/", carriers.edit_account, name="new_account"),
    path("accounts/<int:pk>/", include(account_pages)),
    path("agreements/<int:pk>/end/", agreements.end_agreement, name="agreement_end"),
    path("agreements/<int:pk>/file/", agreements.agreement_document, name="agreement_document"),
    path("drafts/<uuid:pk>/", include(draft_pages)),
    path("drafts/earlier/", drafting.earlier_drafts, name="earlier_drafts"),
    path("file-all/", grid.grid_page, name="grid"),
    path("file-all/save/", grid.grid_save, name="grid_save"),
    path("file-all/factors.xlsx", grid.grid_sheet, name="grid_sheet"),
    path("file-all/certify/", grid.grid_certify, name="grid_certify"),
    path("own-letter/", own_letters.drop, name="drop_letter"),
    path("own-letter/figures/", own_letters.figures, name="letter_figures"),
    path("own-letter/columns/<int:pk>/", own_letters.sheet_columns, name="sheet_columns"),
    path("no-change/", unchanged.no_change, name="no_change"),
    path("batches/<slug:batch>/", batches.batch_page, name="batch"),
    path("batches/<slug:batch>/letters.zip", batches.batch_letters, name="batch_letters"),
    path("joint-letters/<slug:reference>/", batches.joint_letter, name="joint_letter"),
    path("evidence/", evidence.evidence_list, name="evidence_list"),
    path("evidence/<int:pk>/", evidence.evidence_page, name="evidence"),
    path("evidence/<int:pk>/progress/", evidence.evidence_progress, name="evidence_progress"),
    path("evidence/<int:pk>/columns/", evidence.map_columns, name="evidence_mapping"),
    path("evidence/<int:pk>/file/", evidence.evidence_file, name="evidence_file"),
    path("filings/", filings.filing_list, name="filings"),
    path("filings/<slug:reference>/", filings.filing_page, name="filing"),
    path("filings/<slug:reference>/decide/", filings.decide, name="decide_filing"),
    path("filings/<slug:reference>/review/", filings.review, name="review_filing"),
    path("carried/<slug:reference>/", home.carried_figure, name="carried_figure"),
    path("bills/", statements.bills, name="bills"),
    path("true-ups/<slug:slug>/", true_ups.review, name="review_true_ups"),
    path("waivers/<slug:reference>/", statements.waiver_page, name="waiver"),
    path("statements/<slug:reference>/", statements.statement_page, name="statement"),
    path(
        "statements/<slug:reference>/lines.<slug:file_format>",
        statements.statement_lines,
        name="statement_lines",
    ),
]

tariff_pages = [
    path("", profiles.tariff_page, name="tariff"),
    path("edit/", profiles.edit_tariff, name="edit_tariff"),
    path("export/", profiles.export_tariff, name="export_tariff"),
    path("revisions/new/", revisions.revise, name="new_revision"),
    path("revisions/preview/", revisions.preview, name="preview_revision"),
    path("revisions/<int:pk>/", revisions.revision_page, name="revision"),
    path("revisions/<int:pk>/edit/", revisions.revise, name="edit_revision"),
    path("revisions/<int:pk>/delete/", revisions.delete, name="delete_revision"),
    path("revisions/<int:pk>/confirm/", questions.confirm, name="confirm_revision"),
    path("revisions/<int:pk>/questions/<int:step>/", questions.ask, name="revision_questions"),
    path(
        "revisions/<int:pk>/questions/<int:step>/example/",
        questions.example,
        name="revision_example",
    ),
    path("company-factors/new/", figures.add_company_factor, name="add_company_factor"),
    path("rates/", figures.rate_list, name="rates"),
    path("rates/new/", figures.add_rate, name="add_rate"),
    path("services/", services.service_list, name="services"),
    path("services/new/", services.add_service, name="add_service"),
    path("services/elements/", services.place_elements, name="place_elements"),
]

company_evidence_pages = [
    path("", company_views.file_list, name="company_evidence_list"),
    path("factors/", company_views.set_factors, name="company_factors_from"),
    path("<int:pk>/", company_views.file_page, name="company_evidence"),
    path("<int:pk>/progress/", company_views.progress, name="company_evidence_progress"),
    path("<int:pk>/columns/", company_views.map_columns, name="company_evidence_mapping"),
    path("<int:pk>/file/", company_views.download, name="company_evidence_file"),
]

urlpatterns = [
    path("overview/", overview.overview, name="overview"),
    path("filings/", filings.filing_list, name="filings"),
    path("carriers/", carriers.carrier_list, name="carriers"),
    path("filings/together/", together.together, name="decide_together"),
    path("contacts/", include(contact_pages)),
    path("contacts/links.csv", contacts.links, name="invitation_links"),
    path("new-carrier/", carriers.edit_carrier, name="new_carrier"),
    path("carriers/<slug:carrier>/", include(carrier_pages)),
    path("tariffs/", profiles.tariff_list, name="tariffs"),
    path("new-company/", companies.edit_company, name="new_company"),
    path("companies/<slug:short_name>/", companies.company_page, name="company"),
    path("companies/<slug:short_name>/edit/", companies.edit_company, name="edit_company"),
    path("companies/<slug:short_name>/exchanges/", company_views.list_exchanges, name="exchanges"),
    path("new-tariff/", profiles.new_tariff, name="new_tariff"),
    path("new-tariff/from-file/", profiles.import_tariff, name="import_tariff"),
    path("tariffs/<slug:slug>/", include(tariff_pages)),
    path(
        "company-factors/<int:pk>/file/",
        figures.company_factor_document,
        name="company_factor_document",
    ),
    path("company-factors/evidence/", include(company_evidence_pages)),
    path("area-codes/", evidence.area_codes, name="area_codes"),
    path("import/", imports.import_list, name="imports"),
    path("import/files/<int:pk>/", imports.upload_page, name="import_upload"),
    path("import/<slug:kind>/", imports.import_page, name="import"),
    path(
        "import/<slug:kind>/blank.<slug:file_format>",
        imports.blank_template,
        name="import_template",
    ),
    path("billing/", exports.factors_in_force, name="billing"),
    path("billing/changes/", exports.changes, name="changes"),
    path("billing/corrections/", corrections.correction_list, name="corrections"),
    path(
        "billing/corrections/upgrade/", corrections.upgrade_corrections, name="upgrade_corrections"
    ),
    path("billing/layouts/", layouts.layout_list, name="layouts"),
    path("billing/layouts/new/", layouts.edit_layout, name="new_layout"),
    path("billing/layouts/<int:pk>/", layouts.edit_layout, name="edit_layout"),
    path("billing/layouts/<int:pk>/delete/", layouts.delete_layout, name="delete_layout"),
    path("billing/exports/", corrections.export_list, name="exports"),
    path("billing/exports/<int:pk>/", corrections.export_file, name="export_file"),
    path("billing/rate/", exports.rate_usage, name="rate_usage"),
    path("billing/rate/<int:pk>/", exports.rating_page, name="rating"),
    path("billing/rate/blank.xlsx", exports.usage_template, name="usage_template"),
    path("billing/look-up/", answers.look_up, name="look_up"),
    path("billing/usage/", usage.usage_page, name="usage"),
    path("billing/usage/import/", usage.import_usage, name="import_usage"),
    path("billing/usage/import/<int:pk>/", usage.upload_page, name="usage_upload"),
    path("billing/usage/<slug:reference>.csv", usage.usage_lines, name="usage_lines"),
    path("billing/true-ups/", true_ups.true_up_list, name="true_ups"),
    path("billing/true-ups/issue/", true_ups.issue, name="issue_true_ups"),
    path("billing/true-ups/statements/", statements.statement_list, name="statements"),
]
