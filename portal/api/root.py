from django.conf import settings
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from ninja import NinjaAPI, Swagger

from portal.api.auth import BearerToken, TooManyCalls
from portal.errors import Refusal, field_messages

api = NinjaAPI(
    title="PVU Portal API",
    version="1",
    description="Make a token under your settings, and send it as `Authorization: Bearer TOKEN`.",
    urls_namespace="api",
    auth=BearerToken(),
    docs=Swagger(
        {"deepLinking": False}
    ),  # Its links sit inside buttons, which trips screen readers.
)
for router in (
    "factors.api.filings",
    "factors.api.evidence",
    "factors.api.factors",
    "factors.api.true_ups",
    "audits.api",
):
    api.add_router("", f"{router}.router")


@api.exception_handler(Refusal)
def refused(request: HttpRequest, refusal: Refusal) -> HttpResponse:
    return JsonResponse({"detail": str(refusal)}, status=409)


@api.exception_handler(ValidationError)
def bad_input(request: HttpRequest, error: ValidationError) -> HttpResponse:
    problems = [
        {"loc": ["body", *filter(None, field.split("."))], "msg": message, "type": "value_error"}
        for field, message in field_messages(error)
    ]
    return JsonResponse({"detail": problems}, status=422)


@api.exception_handler(Http404)
def not_found(request: HttpRequest, error: Http404) -> HttpResponse:
    return JsonResponse({"detail": "There is no such record among yours."}, status=404)


@api.exception_handler(TooManyCalls)
def too_many(request: HttpRequest, error: TooManyCalls) -> HttpResponse:
    detail = f"A token may make {settings.API_CALLS_A_MINUTE:,} calls a minute."
    return JsonResponse({"detail": detail}, status=429, headers={"Retry-After": error.seconds})
