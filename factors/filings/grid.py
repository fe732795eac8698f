"""Filing all of a carrier's accounts at once. Each row is that account's ordinary draft."""

import dataclasses
import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction

from factors.evidence import library
from factors.evidence.findings import Finding
from factors.evidence.models import MEASURED_KINDS, Evidence, Kind
from factors.filings import drafts
from factors.filings.forms import FactorForm
from factors.filings.models import Draft, Filing
from factors.filings.occasion import ONLY_A_PIU, Occasion
from factors.filings.standing import Duty, standings_of
from factors.filings.submitting import Submission
from factors.rules.calendar import Quarter
from factors.rules.terms import Direction, Factor, overlap
from factors.tariffs import columns
from portal import clock, wording
from portal.errors import Refusal, field_messages
from portal.roles.models import Carrier, User
from portal.tables import cells
from portal.tables.header import Chosen
from portal.tables.reader import read_table

SHEET_COLUMNS = [columns.ACCOUNT, columns.ANY_DIRECTION, replace(columns.PERCENT, required=False)]
FACTOR_NAMES = dict.fromkeys(("pvu", "pvuc", "pvu-c", "pvu-a"), Factor.PVU) | {"piu": Factor.PIU}
PIU_COLUMNS = [
    replace(
        columns.FACTOR,
        parse=cells.one_of(FACTOR_NAMES, "pvu, piu"),
        required=False,
        is_addition=True,
        about="pvu or piu. Empty means pvu",
    ),
    columns.SERVICE,
]


@dataclass
class Row:
    duty: Duty
    occasion: Occasion
    draft: Draft | None
    # The account's other rows for some of the same traffic: one way, and both ways.
    rivals: Sequence["Row"] = dataclasses.field(default=(), compare=False, repr=False)

    @property
    def field(self) -> str:
        name = "percent" if self.occasion.is_pvu else "piu"
        return f"{name}-{self.duty.account.pk}-{self.duty.slot.key}"

    @property
    def is_wanted(self) -> bool:
        """A PIU that nobody asks for is filled in only once it has a figure."""
        is_left = self.duty.is_asked and not self.duty.filed and not self._has_typed_rival
        return bool(self.typed) or is_left

    @property
    def _has_typed_rival(self) -> bool:
        return any(rival.typed for rival in self.rivals)

    @property
    def is_late(self) -> bool:
        return self.occasion.day > self.duty.due_on and self.occasion.is_late

    @property
    def can_repeat(self) -> bool:
        """Where the last figures were given by direction, so are their repeats."""
        is_split = self.rivals and self.duty.slot.direction == Direction.BOTH
        is_free = not (self.duty.filed or is_split or self._has_typed_rival)
        return self.duty.has_accepted and is_free

    @property
    def typed(self) -> str:
        """A row with no figure is not filed."""
        return self.draft.typed.get("percent", "").strip() if self.draft else ""

    @cached_property
    def evidence(self) -> list[Evidence]:
        return drafts.chosen_evidence(self.draft) if self.draft else []

    @cached_property
    def finding(self) -> Finding | None:
        return drafts.finding_of(self.draft, self.occasion) if self.draft else None

    @cached_property
    def _form(self) -> FactorForm:
        return FactorForm(self.occasion, data={"percent": self.typed})

    @property
    def fault(self) -> str | None:
        if not self.typed:
            return None
        if self._has_typed_rival:
            return "Give one PIU for both directions, or one for each. Empty the others."
        if not self._form.is_valid():
            return str(self._form.errors["percent"][0])
        return (
            None
            if self.finding
            else "This account needs evidence. Add it above, under Fill in from."
        )

    @property
    def percent(self) -> Decimal | None:
        return self._form.cleaned_data["percent"] if self._form.is_valid() else None

    @property
    def outcomes(self) -> list[Any]:
        return [] if self.percent is None else self.occasion.outcomes(self.percent)

    @cached_property
    def warnings(self) -> list[str]:
        if self.percent is None or self.finding is None:
            return []
        return self.occasion.warnings_for(self.percent, self.finding)

    def opened(self) -> Draft:
        account, slot = self.duty.account, self.duty.slot
        self.draft = self.draft or drafts.open_draft(
            account, slot.factor, slot.direction, slot.service
        )
        if self.draft.is_for(self.duty.quarter):
            drafts.carry_over(self.draft, self.duty.quarter)
        return self.draft


class Section(NamedTuple):
    quarter: Quarter
    is_late: bool
    rows: list[Row]


def sections_of(rows: Sequence[Row]) -> list[Section]:
    """Those that are on time come first. Profiles can differ in their deadlines and their days."""
    kinds = sorted({(row.is_late, row.duty.quarter) for row in rows})
    return [
        Section(
            quarter, is_late, [r for r in rows if (r.is_late, r.duty.quarter) == (is_late, quarter)]
        )
        for is_late, quarter in kinds
    ]


def has_late_and_open(rows: Sequence[Row]) -> bool:
    return len({row.is_late for row in rows if row.is_wanted}) > 1


def rows_of(carrier: Carrier, now: datetime | None = None, *, with_pius: bool = False) -> list[Row]:
    now, rows = now or clock.now(), []
    for standing in standings_of(carrier.accounts.all()):
        own = [
            Row(duty, Occasion(standing.account, standing.history, duty.slot, now), duty.draft)
            for duty in (standing.duties if with_pius else standing.pvu_duties)
        ]
        for row in own:
            row.rivals = [other for other in own if other is not row and _are_rivals(row, other)]
        rows += own
    return rows


@transaction.atomic
def remember(rows: Sequence[Row], typed: Mapping[str, Any], since: int | None = None) -> None:
    """A figure is for the quarter that its page showed. `since` is that page's `last_turn`."""
    for row in rows:
        if row.field in typed and typed[row.field].strip() != row.typed:
            drafts.remember(draft := row.opened(), {"percent": typed[row.field]})
            if since is not None and since < last_turn([row]):
                drafts.carry_over(
                    draft, drafts.quarter_of(draft, datetime.fromtimestamp(since, UTC))
                )


def last_turn(rows: Sequence[Row]) -> int:
    """When any of them last began to report another quarter, in seconds since 1970."""
    starts = (
        datetime.combine(row.duty.quarter.window_opens, time(), row.duty.account.tariff.zone)
        for row in rows
    )
    return max((int(start.timestamp()) for start in starts), default=0)


@transaction.atomic
def repeat_last(rows: Sequence[Row]) -> int:
    """Accounts that have already filed this quarter are left alone, here and below."""
    repeatable = [row.duty for row in rows if row.can_repeat]
    for duty in repeatable:
        drafts.repeat_last(duty.account, duty.slot.factor, duty.slot.direction, duty.slot.service)
    return len(repeatable)


@transaction.atomic
def use_evidence(rows: Sequence[Row], evidence: Evidence) -> int:
    """Attach it to every account that it measures, with the factor that it suggests."""
    count, last_refusal = 0, Refusal("Every account has already filed for this quarter.")
    pvu_rows = [row for row in rows if row.is_wanted and row.occasion.is_pvu]
    for row in rows:
        if not row.is_wanted:
            continue
        try:
            row.occasion.examine([evidence])
        except Refusal as refusal:
            last_refusal = refusal if row.occasion.is_pvu or not pvu_rows else last_refusal
            continue
        is_the_filers = row.typed and not row.finding  # Typed by hand, and only now supported.
        draft = row.opened()
        drafts.attach(draft, evidence)
        if evidence.kind in MEASURED_KINDS and not is_the_filers:
            suggestion = row.occasion.suggestion(
                row.occasion.examine(drafts.chosen_evidence(draft))
            )
            drafts.remember(draft, {"percent": wording.plain(suggestion or 0)})
        elif evidence.kind not in MEASURED_KINDS and not drafts.finding_of(draft, row.occasion):
            drafts.remember(draft, {"way": Kind.DOCUMENT})
        count += 1
    if not count:
        raise last_refusal
    return count


@transaction.atomic
def use_counts(
    rows: Sequence[Row], by_state: Mapping[str, Sequence[int]], as_of: date | None, *, by: User
) -> int:
    """Typed counts of VoIP subscriptions and switched lines, for the accounts in each state."""
    count = 0
    for state, (voip, switched) in by_state.items():
        own = [
            row for row in rows if row.occasion.is_pvu and row.duty.account.tariff.state == state
        ]
        if any(row.is_wanted for row in own):
            carrier = own[0].duty.account.carrier
            count += use_evidence(
                own, library.add_counts(carrier, state, voip, switched, as_of, by=by)
            )
    return count


@transaction.atomic
def use_sheet(
    rows: Sequence[Row],
    content: bytes,
    chosen: Chosen | None = None,
    note: Callable[[str], None] = lambda text: None,
) -> int:
    table = read_table(content, [*SHEET_COLUMNS, *PIU_COLUMNS], chosen=chosen)
    by_account: dict[str, list[Row]] = {}
    for row in rows:
        for number in row.duty.account.numbers:
            by_account.setdefault(number.upper(), []).append(row)
    typed: dict[str, str] = {}
    filled: list[Row] = []
    # As in the grid, an account with no figure is not filed.
    for line in (line for line in table.rows if line.values["percent"] is not None):
        with table.faults_of(line):
            number, percent = line.values["account"], line.values["percent"]
            if number.upper() not in by_account:
                raise ValidationError({"account": f"You have no open account “{number}”."})
            for row in _meant(by_account[number.upper()], line.values):
                if fault := row.occasion.rules.fault_in(percent, row.duty.slot.factor):
                    raise ValidationError({"percent": fault})
                if any(_are_rivals(row, other) for other in filled):
                    raise ValidationError({"account": f"{number} is in the sheet twice."})
                filled.append(row)
                typed[row.field] = wording.plain(percent)
    table.refuse_if_faulty()
    if not typed:
        raise Refusal("The sheet has no figures in its percent column.")
    displaced = [
        other
        for row in filled
        for other in by_account[row.duty.account.number.upper()]
        if other.field not in typed and _are_rivals(row, other)
    ]
    remember([*filled, *displaced], typed | {row.field: "" for row in displaced})
    for text in table.notes:
        note(text)
    return len(typed)


def _meant(own: list[Row], values: Mapping[str, Any]) -> list[Row]:
    """Among one account's rows. A sheet may give a PIU for which the grid has no row yet."""
    direction, given = values["direction"] or Direction.BOTH, values["service"] or ""
    if values["factor"] != Factor.PIU:
        if given:
            raise ValidationError({"service": ONLY_A_PIU})
        pvus = (row for row in own if row.occasion.is_pvu)
        if matched := [r for r in pvus if direction in (Direction.BOTH, r.duty.slot.direction)]:
            return matched
        message = f"{values['account']} has no {direction} factor of its own."
        raise ValidationError({"direction": message})
    any_row = own[0].occasion
    occasion = Occasion.of(
        any_row.account, Factor.PIU, direction, any_row.received_at, any_row.history, given
    )
    listed = [row for row in own if row.duty.slot == occasion.slot]
    return listed or [Row(replace(own[0].duty, slot=occasion.slot), occasion, None)]


def _are_rivals(first: Row, second: Row) -> bool:
    """Both would be filed for some of the same traffic."""
    one, other = first.duty.slot, second.duty.slot
    is_alike = (one.factor, one.service) == (other.factor, other.service)
    is_same_account = first.duty.account == second.duty.account
    return is_same_account and is_alike and overlap(one.direction, other.direction)


def fingerprint(rows: Sequence[Row]) -> str:
    """Names the batch too, so that a second click finds the first one's filings."""
    parts = (drafts.fingerprint(row.opened(), row.evidence, row.occasion) for row in rows)
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:32]


@transaction.atomic
def certify(rows: Sequence[Row], *, by: User, explanation: str, **certificate: Any) -> list[Filing]:
    """All are filed, or none. They share one received time, so none is late by a second."""
    batch, filings = fingerprint(rows), []
    for row in sorted(rows, key=lambda row: row.duty.account.pk):
        draft = row.opened()
        assert row.percent is not None
        submission = Submission(
            account=row.duty.account,
            factor=draft.factor,
            direction=draft.direction,
            service=draft.service,
            percent=row.percent,
            evidence=row.evidence,
            explanation=explanation if row.warnings else "",
            key=drafts.submission_key(draft.pk),
            batch=batch,
            received_at=row.occasion.received_at,
            **certificate,
        )
        try:
            filings.append(drafts.certify(draft, submission, by=by))
        except ValidationError as error:
            faults = {name: f"{row.duty.account}: {text}" for name, text in field_messages(error)}
            raise ValidationError(faults) from error
    return filings
