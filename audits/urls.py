from django.urls import URLPattern, URLResolver, include, path

from audits.views import (
    _month,
    actions,
    chasing,
    claims,
    deadlines,
    disputes,
    log,
    owners,
    queue,
    record_exports,
    requests,
    retention,
    statements,
    voids,
)

request_pages = [
    path("", requests.request_page, name="verification"),
    path("case.zip", requests.download_case, name="verification_case"),
    path("note/", actions.add_note, name="verification_note"),
    path("assign/", actions.assign, name="verification_assign"),
    path("extend/", actions.extend, name="verification_extend"),
    path("correct/", actions.correct, name="verification_correct"),
    path("decide/", actions.decide, name="verification_decide"),
    path("close/", actions.conclude, name="verification_conclude"),
    path("dispute/", actions.dispute, name="verification_dispute"),
    path("void/", actions.void, name="verification_void"),
]

dispute_pages = [
    path("", disputes.dispute_page, name="dispute"),
    path("note/", actions.add_note, name="dispute_note"),
    path("assign/", actions.assign, name="dispute_assign"),
    path("due/", disputes.set_due_date, name="dispute_due"),
    path("settlement/", disputes.settle, name="dispute_settlement"),
    path("withdraw/", disputes.withdraw, name="dispute_withdrawal"),
    path("link/", disputes.link, name="dispute_link"),
]

carrier_pages: list[URLPattern | URLResolver] = [
    path("requests/", requests.request_list, name="verifications"),
    path("requests/new/<slug:slug>/", requests.ask, name="new_request"),
    path("requests/<slug:reference>/", include(request_pages)),
    path("statements/<slug:reference>/dispute/", statements.dispute, name="statement_dispute"),
    path("statements/<slug:reference>/case.zip", statements.download_case, name="statement_case"),
    path("disputes/<int:pk>/settle/", actions.settle, name="settle_dispute"),
    path("requests/disputes/<slug:reference>/", include(dispute_pages)),
    path("requests/claim-against/<slug:reference>/", claims.record_claim, name="record_claim"),
    path("events/", log.event_log, name="events"),
    path("merge/", owners.merge_carrier, name="merge_carrier"),
    path("accounts/<int:pk>/move/", owners.move_account, name="move_account"),
    path("evidence/<int:pk>/remove/", retention.remove_evidence, name="remove_evidence"),
    path("retention/", retention.retention_page, name="retention"),
    path("retention/holds/new/", retention.place_hold, name="place_hold"),
    path("retention/holds/<int:pk>/release/", retention.release_hold, name="release_hold"),
]

urlpatterns = [
    path("queue/", queue.queue_page, name="work_queue"),
    path("queue/accounts/", queue.quarter_page, name="quarter_accounts"),
    path("queue/chase/", chasing.chase_list, name="chase_list"),
    path("billing/month/", _month.month_page, name="billing_month"),
    path("requests/", requests.request_list, name="verifications"),
    path("events/", log.event_log, name="events"),
    path("filings/export/", record_exports.exports_page, name="record_exports"),
    path("filings/export/<int:pk>.zip", record_exports.download, name="record_export_zip"),
    path("void/<slug:reference>/", voids.void_record, name="void_record"),
    path("deadlines/", deadlines.deadline_list, name="deadlines"),
    path("calendar/<str:token>.ics", deadlines.feed, name="calendar_feed"),
    path("carriers/<slug:carrier>/", include(carrier_pages)),
]
