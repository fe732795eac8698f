"""The grid in which staff enter a letter's figures. It is a carrier's grid, with no drafts."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from django.core.exceptions import ValidationError

from factors.carrier_letters._fitting import Fit, fit
from factors.carrier_letters._sheet import Sheet, columns_for
from factors.evidence.findings import Finding
from factors.evidence.models import Kind
from factors.filings.filed import services_covering
from factors.filings.grid import Row
from factors.filings.models import Filing
from factors.filings.occasion import Lookups, Occasion, moment_received
from factors.filings.standing import Duty, Standing, standings_of
from factors.rules.in_force import History
from factors.rules.slots import Slot
from factors.rules.terms import CALL_DIRECTIONS, Direction, overlap
from factors.tariffs.models import Account
from portal import wording
from portal.errors import Refusal
from portal.roles.models import Carrier
from portal.tables.header import Column

NO_FIGURE = "There is no figure to record."


@dataclass(eq=False)
class Box(Row):
    """One figure that the letter may give."""

    # None while the grid does not show it.
    given: str | None = None

    @property
    def typed(self) -> str:
        return (self.given or "").strip()

    @property
    def finding(self) -> Finding:
        return Finding(Kind.DOCUMENT)

    @property
    def account(self) -> Account:
        return self.duty.account

    @property
    def slot(self) -> Slot:
        return self.duty.slot

    def put(self, figure: str) -> None:
        """Put a figure in this box, and empty the other boxes for the same traffic.

        The other direction keeps its figure.
        """
        for rival in self.rivals:
            assert isinstance(rival, Box)
            for other_way in rival.rivals if rival.slot.direction == Direction.BOTH else ():
                assert isinstance(other_way, Box)
                if other_way.given is None:
                    other_way.given = rival.given or ""
            rival.given = None
        self.given = figure


def columns_of(carrier: Carrier) -> list[Column]:
    """The columns that a carrier's sheets may have, under any revision of its profiles."""
    accounts = carrier.accounts.select_related("tariff").prefetch_related("tariff__revisions")
    tariffs = {account.tariff for account in accounts}
    return columns_for(rules for tariff in tariffs for rules in tariff.all_rules())


class Grid:
    """A box for every figure that the carrier's accounts could take on the day received."""

    def __init__(self, carrier: Carrier, received_on: date) -> None:
        self.carrier, self.received_on = carrier, received_on
        self._standings = standings_of(carrier.accounts.in_service(received_on), received_on)
        self.accounts = [standing.account for standing in self._standings]
        lookups = Lookups(self.accounts)
        tariffs = {account.tariff for account in self.accounts}
        moments = {tariff: moment_received(received_on, tariff) for tariff in tariffs}
        self._boxes: dict[Account, list[Box]] = {}
        for standing in self._standings:
            account, history = standing.account, standing.history
            own = self._boxes[account] = [
                Box(
                    duty,
                    Occasion(account, history, duty.slot, moments[account.tariff], lookups),
                    None,
                )
                for duty in _every_duty(standing)
            ]
            for box in own:
                box.rivals = [other for other in own if other is not box and box.is_rival_of(other)]

    @cached_property
    def _by_field(self) -> dict[str, Box]:
        return {box.field: box for own in self._boxes.values() for box in own}

    @property
    def figures(self) -> list[Box]:
        return [box for box in self._by_field.values() if box.typed]

    @property
    def shown(self) -> list[Box]:
        """The boxes that are in use, and the usual ones for any traffic that has none in use."""
        usual = {(d.account, d.slot) for standing in self._standings for d in standing.duties}
        return [
            box
            for box in self._by_field.values()
            if box.given is not None
            or ((box.account, box.slot) in usual and not any(map(_is_in_use, box.rivals)))
        ]

    @property
    def slots(self) -> list[Slot]:
        """One slot for each factor, direction and service that any account takes."""
        each = {(box.slot.factor, box.slot.key): box.slot for box in self._by_field.values()}
        return list(each.values())

    def take_typed(self, posted: Mapping[str, str]) -> None:
        for field, box in self._by_field.items():
            if field in posted:
                box.given = posted[field].replace("\0", "")[:50]

    def fit(self, sheet: Sheet) -> Fit:
        widest = {
            account.pk: [box.slot for box in own if _is_widest(box.slot)]
            for account, own in self._boxes.items()
        }
        services = {one.account.pk: one.history.services for one in self._standings}
        return fit(sheet, self.accounts, widest, services)

    def take_fitted(self, fitted: Fit, *, over_typed: bool = True) -> None:
        """Fill in a sheet's figures.

        Without `over_typed`, it fills only the factors of which no box is in use yet.
        """
        in_use = {(b.account, b.slot.factor) for b in self._by_field.values() if _is_in_use(b)}
        for account, slot, percent, _ in fitted.figures:
            if over_typed or (account, slot.factor) not in in_use:
                self._box(account, slot).put(wording.plain(percent))

    def _box(self, account: Account, slot: Slot) -> Box:
        [box] = (box for box in self._boxes[account] if box.slot == slot)
        return box

    def box_of(self, filing: Filing) -> Box | None:
        """A filing's box. None if its account has changed so that it could no longer be filed."""
        given = (filing.factor, filing.direction, filing.service)
        own = self._boxes.get(filing.account, [])
        return next(
            (b for b in own if (b.slot.factor, b.slot.direction, b.slot.service) == given), None
        )

    def take_filed(self, filings: Iterable[Filing]) -> None:
        """Fill in the figures of these filings, which must come oldest first."""
        for filing in filings:
            if box := self.box_of(filing):
                box.put(wording.plain(filing.percent))

    def take_last_figures(self) -> None:
        """Fill the empty boxes with the last figures on file.

        Each goes where it was given: a PIU for all services is not made one for each.
        """
        for box in map(self._as_last_given, self.shown):
            if any(one.typed for one in (box, *box.rivals)):
                continue
            ways = box.rivals if box.slot.direction == Direction.BOTH else ()
            last, *others = {one.occasion.previous_percent for one in (box, *ways)}
            if last is not None and not others:
                box.given = wording.plain(last)

    def _as_last_given(self, box: Box) -> Box:
        is_for_all = "" in _services_covering(box.duty, box.occasion.history)
        return self._box(box.account, box.slot._replace(service="")) if is_for_all else box

    def check(self) -> None:
        faults = [
            f"{box.account}, {box.slot.label} of {box.typed}: {box.fault}"
            for box in self.figures
            if box.fault
        ]
        if faults:
            raise ValidationError(faults)
        if not self.figures:
            raise Refusal(NO_FIGURE)

    def empty(self) -> None:
        for box in self.figures:
            box.given = ""

    def fill(self, factor: str, key: str, figure: str, is_meant: Callable[[Account], bool]) -> int:
        """Give several accounts one figure, and return how many took it. `key` is a slot's."""
        filled = set()
        for account in filter(is_meant, self.accounts):
            own = [box for box in self._boxes[account] if box.slot.factor == factor]
            meant = [box for box in own if box.slot.key == key]
            # A figure for both directions fills each one that the profile asks for.
            for box in meant or (own if key == Direction.BOTH else ()):
                box.put(figure)
                filled.add(account)
        return len(filled)

    def not_covered(self) -> list[tuple[Account, list[str]]]:
        """The accounts that lack a figure in the letter, each with the labels of what it lacks.

        An empty list means that the letter gives that account nothing.
        """
        given: dict[Account, list[Slot]] = defaultdict(list)
        for box in self.figures:
            given[box.account].append(box.slot)
        found: list[tuple[Account, list[str]]] = []
        for standing in self._standings:
            own, asked = given[standing.account], standing.asked_duties
            lacking = [label for duty in asked for label in _lacking(duty, standing.history, own)]
            if lacking or not own:
                found.append((standing.account, lacking if own else []))
        return found


def _every_duty(standing: Standing) -> Iterable[Duty]:
    """An account's duties, and each other way in which one of them could be given."""
    yield from standing.pvu_duties
    plain = {d.slot.factor: d for d in standing.duties if d.slot.kind.has_any_direction}
    for factor, duty in plain.items():
        for service in ("", *standing.history.services_of(factor)):
            for direction in Direction:
                yield replace(duty, slot=duty.slot._replace(direction=direction, service=service))


def _is_widest(slot: Slot) -> bool:
    is_narrowed = slot.direction != Direction.BOTH or slot.service
    return not (slot.kind.has_any_direction and is_narrowed)


def _is_in_use(box: Row) -> bool:
    return isinstance(box, Box) and box.given is not None


def _services_covering(duty: Duty, history: History) -> set[str]:
    return services_covering(duty.slot, duty.quarter, history.entries(duty.slot.factor))


def _lacking(duty: Duty, history: History, given: Sequence[Slot]) -> list[str]:
    asked, covering = duty.slot, _services_covering(duty, history)
    own = [one for one in given if one.factor == asked.factor and one.service in covering]
    ways = [way for way in CALL_DIRECTIONS if overlap(way, asked.direction)]
    left = [way for way in ways if not any(overlap(way, one.direction) for one in own)]
    return [asked.label] if left == ways else [asked._replace(direction=way).label for way in left]
