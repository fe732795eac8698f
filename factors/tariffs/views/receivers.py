"""For a program's own views. The portal's pages say who was told by `WhoWasToldMiddleware`."""

from collections.abc import Iterable

from django.contrib import messages

from factors.tariffs.contacts import without_an_address
from portal import wording
from portal.roles.access import SignedInRequest
from portal.roles.models import Carrier


def remind_to_post(request: SignedInRequest, carriers: Iterable[Carrier]) -> None:
    """Warn staff to post letters to carriers with no address. Call it once they are issued."""
    listed = list(dict.fromkeys(carriers)) if request.user.company_role else []
    ids = without_an_address(listed)
    if names := wording.listed((one for one in listed if one.pk in ids), limit=10):
        advice = "Download the letter, and print it for the post."
        messages.warning(
            request, f"Nobody at {names} has an address, so no mail was sent. {advice}"
        )
