"""For a step that is taken under several profiles at once."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import ValidationError

from factors.tariffs.models import Tariff
from portal.errors import Refusal


@contextmanager
def refused_under(tariff: Tariff) -> Iterator[None]:
    """Have any refusal in the block name the profile."""
    try:
        yield
    except (Refusal, ValidationError) as error:
        cause = " ".join(getattr(error, "messages", [str(error)]))
        raise Refusal(f"{tariff}: {cause} Nothing was saved for any profile.") from error
