"""Filing all of a carrier's accounts at once. Each row is that account's ordinary draft."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, time
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError

from factors.evidence import library
from factors.evidence.models import MEASURED_KINDS, Evidence, Kind
from factors.filings import _grid_draft, _many_drafts, _suggestions, _unfilled, drafts
from factors.filings._grid_row import Row
from factors.filings._many_drafts import Edit
from factors.filings.models import Draft, Filing
from factors.filings.occasion import ONLY_A_PIU, Lookups, Occasion
from factors.filings.standing import standings_of
from factors.filings.submitting import Submission, submit_together
from factors.rules.calendar import Quarter
from factors.rules.kinds import kind_of
from factors.rules.terms import Direction, Factor
from factors.tariffs import columns
from factors.tariffs.models import Account
from portal import clock, wording
from portal.errors import Refusal
from portal.roles.models import Carrier, User
from portal.tables import cells
from portal.tables.header import Chosen
from portal.tables.reader import read_table

_ALL_HAVE_FILED = "Every account has already filed for this quarter."
SHEET_COLUMNS = [columns.ACCOUNT, columns.ANY_DIRECTION, replace(columns.PERCENT, required=False)]
FACTOR_NAMES = dict.fromkeys(("pvu", "pvuc", "pvu-c", "pvu-a"), Factor.PVU) | {"piu": Factor.PIU}


def _factor_name(cell: str, habits: cells.Habits) -> str:
    name = cell.strip().lower()
    return FACTOR_NAMES.get(name, name)


PIU_COLUMNS = [
    replace(
        columns.FACTOR,
        parse=_factor_name,
        required=False,
        is_addition=True,
        about="pvu, piu, or another that the tariff asks for. Empty means pvu",
    ),
    columns.SERVICE,
]


class Section(NamedTuple):
    quarter: Quarter
    is_late: bool
    rows: list[Row]


def sections_of(rows: Sequence[Row]) -> list[Section]:
    """The rows grouped by quarter and lateness, with those on time first.

    Profiles can differ in their deadlines and their days.
    """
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
    Draft.objects.filter(account__carrier=carrier).discard_old_copies()
    standings = standings_of(carrier.accounts.all())
    lookups = Lookups(standing.account for standing in standings)
    for standing in standings:
        account, history = standing.account, standing.history
        own = [
            Row(duty, Occasion(account, history, duty.slot, now, lookups), duty.draft)
            for duty in (standing.duties if with_pius else standing.pvu_duties)
        ]
        for row in own:
            row.rivals = [other for other in own if other is not row and row.is_rival_of(other)]
        rows += own
    attached = _many_drafts.evidence_of(Draft, [row.draft.pk for row in rows if row.draft])
    for row in rows:
        row.attached = attached[row.draft.pk] if row.draft else []
    return rows


def _begin_edit(row: Row) -> Edit:
    """Begin to edit a row's draft in memory, opening one if the row has none."""
    (factor, direction, _, service), quarter = row.duty.slot, row.duty.quarter
    slot = {"factor": factor, "direction": direction, "service": service}
    row.draft = row.draft or Draft(account=row.duty.account, **slot)
    if row.draft.is_for(quarter):
        row.draft.quarter = str(quarter)
    row.draft.copied = {}  # Whatever is done to an amendment here shows that it is meant.
    return Edit(row.draft)


def _type(edit: Edit, typed: Mapping[str, str], suggested: Mapping[str, str] | None = None) -> None:
    edit.typed |= drafts.storable(typed)
    edit.suggested |= suggested or {}
    _suggestions.enter(edit.draft, edit.typed, edit.suggested)


def remember(rows: Sequence[Row], typed: Mapping[str, Any], since: int | None = None) -> None:
    """Save the typed figures, each for the quarter that its page showed.

    `since` is that page's `last_turn`.
    """
    edits = []
    for row in rows:
        if row.field in typed and typed[row.field].strip() != row.typed:
            edits.append(edit := _begin_edit(row))
            figure = {"percent": typed[row.field]}
            is_emptied = not typed[row.field].strip()  # And stays so, whatever the evidence.
            _type(
                edit, figure, {} if is_emptied else _suggestions.taken_among(row.suggestion, figure)
            )
            if since is not None and since < last_turn([row]):
                shown = drafts.quarter_of(edit.draft, datetime.fromtimestamp(since, UTC))
                edit.draft.quarter = str(shown)
    _many_drafts.save(edits)


def last_turn(rows: Sequence[Row]) -> int:
    """When any of the rows last began to report another quarter, in seconds since 1970."""
    starts = (
        datetime.combine(row.duty.quarter.window_opens, time(), row.duty.account.tariff.zone)
        for row in rows
    )
    return max((int(start.timestamp()) for start in starts), default=0)


def repeat_last(rows: Sequence[Row], note: Callable[[str], None] = lambda text: None) -> int:
    """Fill the empty rows from their last filings, and return how many.

    Here and below, `note` is told which rows were passed over, and why.
    """
    begun = [row for row in rows if row.can_repeat and row.holds_work]
    filed = [row for row in rows if row.duty.filed]
    for text in _unfilled.already_begun(begun) + _unfilled.already_filed(filed):
        note(text)
    repeatable = [row for row in rows if row.can_repeat and not row.holds_work]
    accounts = {row.duty.account.pk: row.duty.account for row in repeatable}
    accepted = defaultdict(list)
    for filing in Filing.objects.accepted().filter(account__in=accounts).for_standing():
        filing.account = accounts[filing.account_id]
        accepted[filing.account].append(filing)
    repeated = []
    for row in repeatable:
        factor, direction, _, service = row.duty.slot
        if last := drafts.last_of(accepted[row.duty.account], factor, direction, service):
            repeated.append((row, last))
    cited, edits = _many_drafts.evidence_of(Filing, list({last.pk for _, last in repeated})), []
    for row, last in repeated:
        edits.append(edit := _begin_edit(row))
        edit.evidence = row.attached = drafts.to_cite_again(cited[last.pk])
        suggested = _suggestions.suggestion_from(row.attached, row.occasion)
        _type(edit, drafts.typed_again(last, row.attached), suggested)
    _many_drafts.save(edits)
    return len(edits)


def use_evidence(
    rows: Sequence[Row], evidence: Evidence, note: Callable[[str], None] = lambda text: None
) -> int:
    """Attach it to every account that it measures, with the factor that it suggests."""
    edits, filed, refused = [], [], []
    for row in rows:
        if not (row.is_wanted or row.duty.filed):
            continue
        try:
            row.occasion.examine([evidence])
        except Refusal as refusal:
            if row.is_wanted:
                refused.append((row, refusal))
        else:
            if row.is_wanted:
                edits.append(_attach(row, evidence))
            else:
                filed.append(row)
    reasons = _unfilled.already_filed(filed) + _unfilled.not_covered(evidence, refused)
    if not edits and reasons:
        raise Refusal(" ".join(reasons))
    if not edits:
        raise refused[-1][1] if refused else Refusal(_ALL_HAVE_FILED)
    _many_drafts.save(edits)
    for text in reasons:
        note(text)
    return len(edits)


def _attach(row: Row, evidence: Evidence) -> Edit:
    is_the_filers = row.has_own_figure
    edit = _begin_edit(row)
    rest = set(row.attached) - set(drafts.replaced_by(evidence, row.attached))
    edit.evidence = row.attached = sorted({evidence} | rest, key=lambda item: item.pk)
    _type(edit, drafts.typed_values_of(evidence))
    if evidence.kind in MEASURED_KINDS and not is_the_filers:
        figure = {
            "percent": _suggestions.suggested_by(row.occasion.examine(row.evidence), row.occasion)
        }
        _type(edit, figure, suggested=figure)
    elif evidence.kind not in MEASURED_KINDS and not row.finding:
        _type(edit, {"way": Kind.DOCUMENT})
    return edit


def use_counts(
    rows: Sequence[Row],
    by_state: Mapping[str, Sequence[int]],
    as_of: date | None,
    *,
    by: User,
    note: Callable[[str], None] = lambda text: None,
) -> int:
    """Typed counts of VoIP subscriptions and switched lines, for the accounts in each state."""
    count, filed = 0, []
    for state, (voip, switched) in by_state.items():
        own = [
            row for row in rows if row.occasion.is_pvu and row.duty.account.tariff.state == state
        ]
        filed += [row for row in own if not row.is_wanted]
        if any(row.is_wanted for row in own):
            carrier = own[0].duty.account.carrier
            count += use_evidence(
                own, library.add_counts(carrier, state, voip, switched, as_of, by=by)
            )
    for text in _unfilled.already_filed(filed):
        note(text)
    return count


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
    filled: dict[Account, list[Row]] = defaultdict(list)
    # As in the grid, an account with no figure is not filed.
    for line in (line for line in table.rows if line.values["percent"] is not None):
        with table.faults_of(line):
            number, percent = line.values["account"], line.values["percent"]
            if number.upper() not in by_account:
                raise ValidationError({"account": f"You have no open account “{number}”."})
            for row in _meant(by_account[number.upper()], line.values):
                if fault := row.occasion.rules.fault_in(percent, row.duty.slot.factor):
                    raise ValidationError({"percent": fault})
                if any(row.is_rival_of(other) for other in filled[row.duty.account]):
                    raise ValidationError({"account": f"{number} is in the sheet twice."})
                filled[row.duty.account].append(row)
                typed[row.field] = wording.plain(percent)
    table.refuse_if_faulty()
    if not typed:
        raise Refusal("The sheet has no figures in its percent column.")
    given = [row for own in filled.values() for row in own]
    displaced = [
        other
        for row in given
        for other in by_account[row.duty.account.number.upper()]
        if other.field not in typed and row.is_rival_of(other)
    ]
    remember([*given, *displaced], typed | {row.field: "" for row in displaced})
    for text in (*table.notes, *map(str, table.doubts)):
        note(text)
    return len(typed)


def _meant(own: list[Row], values: Mapping[str, Any]) -> list[Row]:
    """Which of an account's rows a sheet's line is for.

    Among one account's rows. A sheet may give a PIU for which the grid has no row yet.
    """
    direction, given = values["direction"] or Direction.BOTH, values["service"] or ""
    kind = kind_of(values["factor"] or Factor.PVU)
    if not kind.has_any_direction:
        if given:
            raise ValidationError({"service": ONLY_A_PIU})
        pvus = (row for row in own if row.occasion.is_pvu)
        if matched := [r for r in pvus if direction in (Direction.BOTH, r.duty.slot.direction)]:
            return matched
        message = f"{values['account']} has no {direction} factor of its own."
        raise ValidationError({"direction": message})
    any_row = own[0].occasion
    if not any(row.duty.slot.kind == kind for row in own):
        message = f"The tariff of account {values['account']} asks for no {kind.label}."
        raise ValidationError({"factor": message})
    occasion = Occasion.of(
        any_row.account, kind.name, direction, any_row.received_at, any_row.history, given
    )
    listed = [row for row in own if row.duty.slot == occasion.slot]
    return listed or [Row(replace(own[0].duty, slot=occasion.slot), occasion, None)]


def fingerprint(rows: Sequence[Row]) -> str:
    """A hash of all that was reviewed. It names the batch, so a second click finds its filings."""
    parts = (drafts.fingerprint(r.opened(), r.evidence, r.occasion, r.percent) for r in rows)
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:32]


def certify(rows: Sequence[Row], *, by: User, explanation: str, **certificate: Any) -> list[Filing]:
    """File the rows, all or none. They share one received time, so none is late by a second."""
    batch, submissions = fingerprint(rows), []
    for row in sorted(rows, key=lambda row: row.duty.account.pk):
        draft = row.opened()
        assert row.percent is not None
        submissions.append(
            Submission(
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
        )
    opened = [row.opened() for row in rows]
    filed = submit_together(submissions, by=by, drafts=opened, named=lambda one: f"{one.account}: ")
    if rows:
        _grid_draft.discard(rows[0].duty.account.carrier)
    return filed
