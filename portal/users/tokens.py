import hashlib
import secrets
from functools import partial

from django.conf import settings
from django.db import transaction
from django.db.models import Case, F, When

from portal import clock
from portal.errors import Refusal
from portal.records import events, side_writes
from portal.roles.models import User
from portal.users.models import ApiToken, IdempotentCall


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


@transaction.atomic
def create(user: User, name: str, *, is_read_only: bool = False, by: User | None) -> str:
    secret = f"pvu_{secrets.token_urlsafe(32)}"
    is_read_only = is_read_only or user.is_auditor  # It stays so if they later join the staff.
    user.api_tokens.create(name=name, is_read_only=is_read_only, digest=digest(secret))
    events.record("token.created", f"The API token “{name}” was made for {user.email}", by=by)
    return secret


@transaction.atomic
def create_once(user: User, name: str, key: str, *, is_read_only: bool = False) -> str:
    """As `create`, but it refuses what has been sent under that key before. No key, no check."""
    if key:
        sent = digest(f"token\n{key}\n{name}\n{is_read_only}")
        _, is_new = IdempotentCall.objects.get_or_create(user=user, key_digest=sent)
        if not is_new:
            raise Refusal(
                f"The token “{name}” was made already, and cannot be shown again. "
                "If you did not copy it, revoke it and make another."
            )
    return create(user, name, is_read_only=is_read_only, by=user)


@transaction.atomic
def revoke(token: ApiToken, *, by: User) -> None:
    token.delete()
    events.record("token.revoked", f"The API token “{token}” was revoked", by=by)


def find(secret: str) -> ApiToken | None:
    usable = ApiToken.objects.filter(user__is_active=True).select_related("user")
    return usable.filter(digest=digest(secret)).first()


def seconds_to_wait(token: ApiToken) -> int:
    """Count one call. Returns 0 if it is within the limit."""
    now = clock.now()
    minute = now.replace(second=0, microsecond=0)
    is_same_minute = token.last_used_minute == minute
    if is_same_minute and token.calls_that_minute >= settings.API_CALLS_A_MINUTE:
        return 60 - now.second
    calls = Case(When(last_used_minute=minute, then=F("calls_that_minute") + 1), default=1)
    row = ApiToken.objects.filter(pk=token.pk).exclude(last_used_minute__gt=minute)
    side_writes.now_or_later(partial(row.update, calls_that_minute=calls, last_used_minute=minute))
    return 0
