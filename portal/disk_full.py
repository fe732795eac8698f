import errno
import logging

from django.db import OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin

logger = logging.getLogger(__name__)
MESSAGE = "The portal's disk is full, so nothing was saved or filed. Tell the Company."


def is_disk_full(error: BaseException) -> bool:
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    said = str(error)
    return isinstance(error, OperationalError) and (
        "disk is full" in said or "No space left" in said
    )


def answer(request: HttpRequest) -> HttpResponse:
    logger.error("The disk is full")
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": MESSAGE}, status=507)
    # With no request, the page needs no database.
    return HttpResponse(render_to_string("507.html", {"message": MESSAGE}), status=507)


class DiskFullMiddleware(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return answer(request) if is_disk_full(error) else None
