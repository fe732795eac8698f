from datetime import datetime

from django.http import HttpRequest
from ninja.errors import HttpError
from ninja.security import HttpBearer

from portal.roles.models import Carrier, Role, User
from portal.users import tokens
from portal.users.models import ApiToken


class ApiRequest(HttpRequest):
    auth: User
    token: ApiToken
    arrived_at: datetime


class TooManyCalls(Exception):
    def __init__(self, seconds: int) -> None:
        self.seconds = seconds


class BearerToken(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        found = tokens.find(token)
        if found is None:
            return None
        if found.user.is_past_last_day:
            raise HttpError(401, found.user.why_access_ended)
        if seconds := tokens.seconds_to_wait(found):
            raise TooManyCalls(seconds)
        if found.only_reads and request.method != "GET":
            raise HttpError(403, "This token may only read.")
        request.token = found  # type: ignore[attr-defined]
        return found.user


def require_role(user: User, carrier: Carrier, roles: tuple[Role, ...]) -> None:
    if user.role_at(carrier) not in roles:
        raise HttpError(403, f"Your role at {carrier} does not allow this.")


def require_staff(user: User) -> None:
    if not user.is_staff:
        raise HttpError(403, "Only the Company's staff may do this.")


def require_staff_or_auditor(user: User) -> None:
    if not user.is_auditor:
        require_staff(user)
