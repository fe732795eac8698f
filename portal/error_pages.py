"""What people and programs are told when a request cannot be served."""

import errno
import sys

from django.db import OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string


def problem(request: HttpRequest, status: int, title: str, advice: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": f"{title}. {advice}"}, status=status)
    # A failure may be the database's, which a page made with no request does not need.
    page = render_to_string(
        "problem.html", {"title": title, "advice": advice}, request if status < 500 else None
    )
    return HttpResponse(page, status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    advice = "The address is not this portal's own, or what was sent was damaged or too long."
    return problem(request, 400, "That request could not be read", advice)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    if reason := str(exception):
        return problem(request, 403, "That is not available", reason)
    advice = "If you need it, ask your manager or the Company's admin to change your role."
    return problem(request, 403, "Your role does not allow this", advice)


def page_expired(request: HttpRequest, reason: str = "") -> HttpResponse:
    advice = (
        "Nothing was changed. Go back and send it again. "
        "If this keeps happening, allow cookies for this site."
    )
    return problem(request, 403, "That page had expired", advice)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    advice = (
        "Check the address. If you followed a link in a message, "
        "check that you are signed in as the person it was sent to."
    )
    return problem(request, 404, "Page not found", advice)


def server_error(request: HttpRequest) -> HttpResponse:
    """Django calls this while it handles the error, whether a view or a middleware raised it."""
    if _is_disk_full(sys.exception()):
        advice = "Nothing was saved or filed, and drafts are as they were. Tell the Company."
        return problem(request, 507, "The portal's disk is full", advice)
    advice = "Drafts are safe. If you were filing, look at your filings before you try again."
    return problem(request, 500, "Something went wrong on our side", advice)


def _is_disk_full(error: BaseException | None) -> bool:
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return True
    if isinstance(error, OperationalError) and (
        "disk is full" in str(error) or "No space left" in str(error)
    ):
        return True
    # A rollback or a clean-up that fails in its turn hides the first error.
    return error is not None and _is_disk_full(error.__context__)
