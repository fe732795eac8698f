"""Refuses an oversized request by its declared length, before any of it is read."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin

from portal.users import tokens

MEGABYTE = 1024**2
ANONYMOUS_LIMIT, USUAL_LIMIT, CALL_DETAIL_LIMIT = 12 * MEGABYTE, 256 * MEGABYTE, 4100 * MEGABYTE
AnyView = TypeVar("AnyView", bound=Callable[..., Any])


def takes_call_detail(view: AnyView) -> AnyView:
    view.upload_limit = CALL_DETAIL_LIMIT  # type: ignore[attr-defined]
    return view


class UploadLimitMiddleware(MiddlewareMixin):
    """Stands before the CSRF check, which reads the body."""

    def process_view(self, request: HttpRequest, view: Any, *arguments: Any) -> HttpResponse | None:
        declared = request.META.get("CONTENT_LENGTH") or ""
        length = int(declared) if str(declared).isdecimal() else 0
        if length <= ANONYMOUS_LIMIT:
            return None
        bearer = request.headers.get("Authorization", "").partition(" ")[2]
        if not request.user.is_authenticated and not tokens.find(bearer):
            return render(request, "413.html", {"is_signed_out": True}, status=401)
        limit = getattr(view, "upload_limit", USUAL_LIMIT)
        return render(request, "413.html", {"limit": limit}, status=413) if length > limit else None
