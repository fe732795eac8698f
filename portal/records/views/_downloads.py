from django.http import FileResponse, HttpRequest
from django.http.response import HttpResponseBase
from django.utils.deprecation import MiddlewareMixin

from portal.records import events, side_writes
from portal.roles.models import User


class AuditorsDownloadsMiddleware(MiddlewareMixin):
    """Logs each file that an auditor gets from a page or the API, so that no view can forget to."""

    def process_response(
        self, request: HttpRequest, response: HttpResponseBase
    ) -> HttpResponseBase:
        if not isinstance(response, FileResponse) or getattr(response, "is_logged", False):
            return response
        reader = getattr(request, "auth", request.user)  # The API goes by its token alone.
        if isinstance(reader, User) and reader.is_auditor:
            event = events.new(
                "evidence.downloaded",
                f"{response.filename} was downloaded",
                by=reader,
                carrier=getattr(request, "carrier", None),
                staff_only=True,
            )
            side_writes.now_or_later(event.save)
        return response
