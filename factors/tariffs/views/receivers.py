"""Letters are mailed to a carrier's managers and filers. Staff are told where there are none."""

from collections.abc import Iterable

from django.contrib import messages

from factors.tariffs.contacts import unreached
from portal import wording
from portal.roles.access import SignedInRequest
from portal.roles.models import Carrier


def remind_to_post(request: SignedInRequest, carriers: Iterable[Carrier]) -> None:
    """Call it once their letters are issued."""
    listed = list(dict.fromkeys(carriers)) if request.user.company_role else []
    ids = unreached(listed)
    if names := wording.listed((one for one in listed if one.pk in ids), limit=10):
        advice = "Download the letter, and print it for the post."
        messages.warning(request, f"Nobody at {names} can sign in, so no mail was sent. {advice}")
