from django.urls import include, path

from portal import error_pages, status, views
from portal.api.root import api
from portal.roles.access import by_token
from portal.upload_limits import takes_call_detail

api_urls = api.urls
for route in by_token.over(api_urls[0], {"openapi-json", "openapi-view", "api-root"}):
    if route.name == "upload_evidence":
        takes_call_detail(route.callback)

urlpatterns = [
    path("api/v1/", api_urls),
    path("status/", status.status_page, name="status"),
    path("status/services/", status.services, name="status_services"),
    path("", views.home, name="home"),
    path("help/", views.help_page, name="help"),
    path("healthz", views.health, name="health"),
    path("", include("portal.users.urls")),
    path("", include("portal.records.urls")),
    path("", include("factors.urls")),
    path("", include("audits.urls")),
]

handler400 = error_pages.bad_request
handler403 = error_pages.forbidden
handler404 = error_pages.not_found
handler500 = error_pages.server_error
