"""How a service says no. Bad input is Django's ValidationError, keyed by field."""

from collections.abc import Callable

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError

# A service calls it under its lock, before it saves. It raises to stop the change.
Precondition = Callable[[], None]


def unconditional() -> None:
    """The precondition of a caller that has none."""


class Refusal(Exception):
    """A rule forbids the action. The message gives the rule, in words fit for the user."""


class OnlyTried(Exception):
    """The person asked what a change would do. Nothing of it is saved."""


def field_messages(error: ValidationError) -> list[tuple[str, str]]:
    """Each message with its field's name, or with "" if it concerns no one field."""
    if not hasattr(error, "error_dict"):
        return [("", message) for message in error.messages]
    return [
        ("" if field == NON_FIELD_ERRORS else field, message)
        for field, messages in error.message_dict.items()
        for message in messages
    ]
