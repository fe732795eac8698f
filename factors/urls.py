from django.urls import URLPattern, URLResolver, include, path

from factors.evidence import views as evidence
from factors.filings.views import certify_step, drafting, evidence_step, factor_step, filings, home
from factors.tariffs.views import carriers, overview

draft_pages = [
    path("", evidence_step.evidence_step, name="draft_evidence"),
    path("factor/", factor_step.factor_step, name="draft_factor"),
    path("preview/", factor_step.preview, name="draft_preview"),
    path("certify/", certify_step.certify_step, name="draft_certify"),
    path("save/", drafting.autosave, name="draft_save"),
    path("discard/", drafting.discard, name="draft_discard"),
]

carrier_pages: list[URLPattern | URLResolver] = [
    path("", home.carrier_home, name="carrier_home"),
    path("accounts/<int:pk>/", home.account_page, name="account"),
    path("accounts/<int:pk>/file/<slug:factor>/<slug:direction>/", drafting.start, name="start"),
    path("drafts/<uuid:pk>/", include(draft_pages)),
    path("evidence/<int:pk>/file/", evidence.evidence_file, name="evidence_file"),
    path("filings/", filings.filing_list, name="filings"),
    path("filings/<slug:reference>/", filings.filing_page, name="filing"),
    path("filings/<slug:reference>/decide/", filings.decide, name="decide"),
    path("filings/<slug:reference>/review/", filings.review, name="review"),
]

urlpatterns = [
    path("overview/", overview.overview, name="overview"),
    path("carriers/", carriers.carrier_list, name="carriers"),
    path("carriers/<slug:carrier>/", include(carrier_pages)),
    path("filings/", filings.filing_list, name="filings"),
]
