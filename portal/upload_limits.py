"""Refuses an oversized request by its declared length, before any of it is read."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.db import connection
from django.http import HttpRequest, HttpResponse, UnreadablePostError
from django.utils.deprecation import MiddlewareMixin

from portal.error_pages import problem
from portal.serving.waiting_room import declared_length, is_upload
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
        length = declared_length(request.META)
        if length > ANONYMOUS_LIMIT and not _is_known(request):
            advice = "A file this large is taken only from someone who is signed in."
            return problem(request, 401, "Sign in first", f"{advice} Sign in, and send it again.")
        if length > (limit := getattr(view, "upload_limit", USUAL_LIMIT)):
            advice = (
                f"Up to {limit // MEGABYTE:,} MB can be sent here at a time. Each file may be up "
                "to 2 GB for call detail, and 50 MB otherwise. Send fewer files."
            )
            return problem(request, 413, "That is too much at once", advice)
        return _receive(request) if is_upload(request.META) else None


def _is_known(request: HttpRequest) -> bool:
    bearer = request.headers.get("Authorization", "").partition(" ")[2]
    return request.user.is_authenticated or bool(tokens.find(bearer))


def _receive(request: HttpRequest) -> HttpResponse | None:
    """An upload may take an hour to arrive, and needs no database connection meanwhile."""
    if not connection.in_atomic_block:
        connection.close()
    try:
        request.FILES  # noqa: B018  Reading it is what receives the files.
    except UnreadablePostError:
        return problem(request, 408, "The upload stopped", "Nothing was saved. Send it again.")
    return None
