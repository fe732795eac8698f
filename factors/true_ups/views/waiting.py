from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import render

from factors.true_ups.balances import BeingRated

View = Callable[..., HttpResponseBase]


def waits_for_rating(view: View) -> View:
    """While the worker rates usage again, the page says so and comes back by itself."""

    @wraps(view)
    def patient(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
        try:
            return view(request, **arguments)
        except BeingRated as rating:
            return render(request, "true_ups/being_rated.html", {"rating": rating})

    return patient
