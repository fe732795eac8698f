from collections.abc import Callable

from django.db import transaction
from pydantic import BaseModel

from portal.errors import Refusal
from portal.roles.models import User
from portal.users.models import IdempotentCall
from portal.users.tokens import digest


@transaction.atomic
def once(user: User, key: str | None, body: BaseModel, create: Callable[[], str]) -> str:
    """The reference of what `create` made, now or when this key was first sent."""
    if not key:
        return create()
    body_digest = digest(type(body).__name__ + body.model_dump_json())
    # A second call at the same instant waits here for the first, on the unique key.
    call, is_new = IdempotentCall.objects.get_or_create(
        user=user, key_digest=digest(key), defaults={"body_digest": body_digest}
    )
    if is_new:
        call.reference = create()
        call.save()
    elif call.body_digest != body_digest:
        raise Refusal("This Idempotency-Key was already used with a different body.")
    return call.reference
