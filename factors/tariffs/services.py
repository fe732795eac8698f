"""Naming a profile's services, and putting rate elements in them."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime

from django.core.exceptions import ValidationError

from factors.rules.services import PlacementEntry, services_on
from factors.tariffs.changes import proposing, recording
from factors.tariffs.models import Placement, Service, Tariff
from factors.tariffs.proposals import Proposal
from portal import wording
from portal.errors import Precondition, unconditional
from portal.records import events
from portal.roles.models import User


def spelling_among(names: Iterable[str], given: str) -> str:
    """The service's own spelling. Empty stays empty, and means all services."""
    known = {wording.folded(name): name for name in ("", *names)}
    if wording.folded(given) not in known:
        choices = wording.listed(filter(None, known.values()), "or")
        advice = f"Use {choices}, or" if choices else "It has none, so"
        message = f"The profile has no service “{given}”. {advice} leave this empty."
        raise ValidationError({"service": message})
    return known[wording.folded(given)]


def checked(tariff: Tariff, name: str) -> Service:
    """An unsaved service, with its name checked."""
    service = Service(tariff=tariff, name=wording.one_line(name))
    service.clean_fields(exclude={"tariff"})
    if "=" in name:
        raise ValidationError({"name": "A name cannot hold “=”, which starts an export's heading."})
    return service


def named_or_added(tariff: Tariff, name: str, at: datetime, *, by: User | None) -> Service:
    """The profile's service of that name, added if need be. Call it under the portal's lock."""
    service = checked(tariff, name)
    for other in tariff.services.not_void():
        if wording.folded(other.name) == wording.folded(name):
            return other
    service.recorded_at, service.recorded_by = at, by
    service.save()
    events.record("service.added", f"The service {service} was added to {tariff}", by=by)
    return service


def add(tariff: Tariff, name: str, *, by: User | None) -> Service:
    with recording(tariff.accounts.none(), f"A service was added to {tariff}", by=by) as change:
        service = named_or_added(tariff, name, change.at, by=by)
        if service.recorded_at != change.at:
            raise ValidationError({"name": f"There is already a service named {service}."})
    return service


def placements_of(tariff: Tariff) -> list[PlacementEntry]:
    return [one.as_entry() for one in tariff.placements.not_void().select_related("service")]


def elements_of(tariff: Tariff) -> list[str]:
    names = tariff.rates.not_void().values_list("element", flat=True)
    return sorted({wording.folded(name): name for name in names}.values(), key=wording.folded)


def place(
    tariff: Tariff,
    chosen: Mapping[str, str],
    effective_on: date,
    *,
    by: User | None,
    precondition: Precondition = unconditional,
) -> int:
    """Put each rate element in the service that `chosen` names. Returns how many that moves."""
    what = f"Rate elements of {tariff} were put in services from {wording.day(effective_on)}"

    def propose() -> Proposal:
        precondition()
        known = {service.name: service for service in tariff.services.not_void()}
        before = services_on(placements_of(tariff), effective_on)
        names = {element: spelling_among(known, given) for element, given in chosen.items()}
        moved = [
            Placement(
                tariff=tariff, element=element, service=known.get(name), effective_on=effective_on
            )
            for element, name in names.items()
            if name != before.get(wording.folded(element), "")
        ]
        return Proposal(added=moved)

    with proposing(propose, what, by=by) as change:
        moved = change.proposal.added_of(Placement)
        for placement in moved:
            placement.recorded_at, placement.recorded_by = change.at, by
            placement.save()
        if moved:
            names = (f"{one.element} in {one.service or 'none'}" for one in moved)
            events.record("service.filled", f"{what}: {wording.listed(names, limit=20)}", by=by)
    return len(moved)
