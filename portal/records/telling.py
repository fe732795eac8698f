"""Who at a carrier is told. Letters and notices go by it, as does the page that says so."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from django.conf import settings

from portal import wording
from portal.additions import hooks
from portal.records import mail
from portal.roles.models import FILING_ROLES, Carrier, Membership

_CARRIERS_NAMED = 5
NO_MAIL_SERVER = "There is no mail server, so nothing will be sent. Tell the other side yourself."


@dataclass
class Told:
    """Whom some action wrote to."""

    # A carrier with no address could not be reached.
    addresses: dict[Carrier, list[str]] = field(default_factory=dict)
    # Those of them that get a letter, which is mailed once a worker has made it.
    with_a_letter: set[Carrier] = field(default_factory=set)
    # A worker tells the carriers, after the page has answered.
    is_left_to_a_worker: bool = False

    @property
    def unreached(self) -> list[Carrier]:
        return [carrier for carrier, addresses in self.addresses.items() if not addresses]

    @property
    def news(self) -> str:
        """Who was reached, in words. Empty if nobody was."""
        if self.is_left_to_a_worker:
            return "The carriers are being told. The log will name any that could not be."
        reached = [
            f"{carrier} ({', '.join(addresses)})"
            for carrier, addresses in self.addresses.items()
            if addresses
        ]
        if not reached:
            return ""
        whom = wording.listed(reached, limit=_CARRIERS_NAMED)
        if settings.HAS_MAIL_SERVER:
            return f"Mail goes to {whom}."
        return f"There is no mail server, so nothing was sent. Mail is kept for {whom}."

    @property
    def warning(self) -> str:
        """Who could not be reached, in words."""
        if not self.unreached:
            return ""
        needs_post = not self.with_a_letter.isdisjoint(self.unreached)
        advice = (
            "Download the letter, and print it for the post" if needs_post else "Tell them yourself"
        )
        names = wording.listed(self.unreached, limit=10)
        return f"Nobody at {names} has a sign-in or an address, so no mail was sent. {advice}."


_noted: ContextVar[tuple[Told, ...]] = ContextVar("noted", default=())


def addresses_at(carriers: Iterable[Carrier]) -> dict[Carrier, list[str]]:
    """Each carrier's addresses: its people who can file or, while there are none, its contacts."""
    present = {carrier: carrier.present for carrier in carriers}
    found: dict[int, list[str]] = defaultdict(list)
    filers = Membership.objects.filter(
        carrier__in=present.values(), role__in=FILING_ROLES, user__is_active=True
    )
    for carrier_id, email in filers.order_by("user__email").values_list("carrier", "user__email"):
        found[carrier_id].append(email)
    if without := {one for one in present.values() if one.pk not in found}:
        for contacts_at in hooks.functions_on("carriers' contacts"):
            found |= contacts_at(without)
    return {carrier: found[kept.pk] for carrier, kept in present.items()}


def forecast(carrier: Carrier) -> str:
    """Whether `tell` would reach the carrier, in words for a form that staff have yet to send."""
    if not addresses_at([carrier])[carrier]:
        return (
            f"Nobody at {carrier} has a sign-in or an address, so no mail will be sent. "
            "Tell them yourself."
        )
    return f"{carrier} is told by mail." if settings.HAS_MAIL_SERVER else NO_MAIL_SERVER


def tell(
    carrier: Carrier,
    template: str,
    context: dict[str, Any],
    *,
    own: dict[str, dict[str, Any]] | None = None,
    **details: Any,
) -> list[str]:
    """Queue one message for each address, and give the addresses.

    `own` adds to the context of single addresses.
    """
    [addresses] = addresses_at([carrier]).values()
    for address in addresses:
        mail.queue_template(address, template, context | (own or {}).get(address, {}), **details)
    for told in _noted.get():
        told.addresses[carrier.present] = addresses
    return addresses


def note_letters(carriers: Iterable[Carrier]) -> None:
    """Note who will get these carriers' letters.

    Call it as the letters are issued. It reads nothing unless someone is to be shown who gets them.
    """
    if listeners := _noted.get():
        addresses = addresses_at({carrier.present for carrier in carriers})
        for told in listeners:
            told.addresses |= addresses
            told.with_a_letter |= addresses.keys()


def note_left_to_a_worker() -> None:
    for told in _noted.get():
        told.is_left_to_a_worker = True


@contextmanager
def noting() -> Iterator[Told]:
    """Gathers all whom the block writes to."""
    token = _noted.set((*_noted.get(), told := Told()))
    try:
        yield told
    finally:
        _noted.reset(token)
