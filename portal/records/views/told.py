from collections.abc import Callable

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse

from portal.records import telling


class WhoWasToldMiddleware:
    """After any action of staff, the next page says who was told and who could not be.

    So no view has to know whom its service writes to.
    """

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if request.method != "POST" or not getattr(request.user, "company_role", ""):
            return self.get_response(request)
        with telling.noting() as told:
            response = self.get_response(request)
        if response.status_code == 302:  # A form that is shown again has saved nothing.
            if told.news:
                level = messages.INFO if settings.HAS_MAIL_SERVER else messages.WARNING
                messages.add_message(request, level, told.news)
            if told.warning:
                messages.warning(request, told.warning)
        return response
