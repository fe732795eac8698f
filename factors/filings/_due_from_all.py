"""What is left to file, for someone who acts for several carriers."""

from collections.abc import Iterable
from typing import NamedTuple

from django.db.models import prefetch_related_objects

from factors.filings.standing import Duty, standings_of
from factors.tariffs.models import Account
from portal import clock
from portal.roles.models import Carrier, Membership, Role


class DueFiling(NamedTuple):
    carrier: Carrier
    role: Role
    duty: Duty


def due_from(memberships: Iterable[Membership]) -> list[DueFiling]:
    """What these carriers have yet to file, by deadline and then by carrier."""
    seats, today = {one.carrier_id: one for one in memberships}, clock.today()
    accounts = Account.objects.filter(carrier__in=seats)
    found = []
    for standing in standings_of(one for one in accounts if not one.has_ended(today)):
        seat = seats[standing.account.carrier_id]
        found += [DueFiling(seat.carrier, Role(seat.role), duty) for duty in standing.to_do]
    # A duty's buttons ask whether its draft holds work.
    prefetch_related_objects([one.duty.draft for one in found if one.duty.draft], "evidence")
    return sorted(found, key=lambda one: (one.duty.due_on, one.carrier.name_key))
