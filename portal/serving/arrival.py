from typing import Any

from django.http import HttpRequest
from django.utils.deprecation import MiddlewareMixin

from portal import clock
from portal.serving.waiting_room import ARRIVED_AT


class ArrivalMiddleware(MiddlewareMixin):
    """Notes when all of a request had arrived. It stands after uploads are received."""

    def process_view(self, request: HttpRequest, *arguments: Any) -> None:
        request.arrived_at = request.META.get(ARRIVED_AT) or clock.now()  # type: ignore[attr-defined]
