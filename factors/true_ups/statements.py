"""Issuing a statement, which settles a carrier's open true-ups under one profile."""

from collections import Counter
from collections.abc import Collection
from datetime import date, datetime
from itertools import groupby
from typing import Any, NamedTuple

from django.db import transaction

from factors.rules.arithmetic import HUNDRED
from factors.rules.limits import Limits
from factors.rules.true_ups import without_cancelling
from factors.tariffs.letterhead import parties
from factors.tariffs.models import Tariff
from factors.true_ups import ages, balances, lines, rerating, staleness
from factors.true_ups._sources import Sources
from factors.true_ups.causes import Words
from factors.true_ups.choices import EVERYTHING, Choice, Chosen
from factors.true_ups.lines import Adjusted
from factors.true_ups.models import Adjustment, Month, Statement
from factors.true_ups.models.balances import by_size
from factors.true_ups.rerating import Line
from portal import wording
from portal.errors import Refusal
from portal.links import absolute
from portal.records import events, knowledge, letters
from portal.roles.models import Carrier, User

LETTER_KIND = "statement"


class ShownTotals(NamedTuple):
    """What a page showed to staff, so that no more and no less than that is settled."""

    changed_at: datetime
    # The limits may have moved since, by a revision or by the calendar.
    lines: int | None = None
    total: int | None = None


class Proposal:
    """What a statement would hold. Making it takes no lock, since a large one takes seconds.

    `ages_taken` has False for what is within the limits, and True for what is too old.
    """

    def __init__(
        self,
        carrier: Carrier,
        tariff: Tariff,
        choice: Choice = EVERYTHING,
        ages_taken: Collection[bool] = (False,),
    ) -> None:
        self.carrier, self.tariff = carrier, tariff
        self.adjustments: list[Adjustment] = []
        self.totals: list[dict[str, Any]] = []
        self.causes: Counter[str] = Counter()
        self.too_old_lines = 0
        months = balances.months_of(carrier, tariff)
        self.changes, self.limits = _changes(carrier, tariff), _limits_now(tariff)
        balances.catch_up(months)
        for batch in rerating.in_batches(choice.among(months).filter(open_lines__gt=0)):
            for month in batch.months:
                if found := self._taken(batch.true_ups_of(month), choice.before, ages_taken):
                    self._add(month, found, batch.past.words)

    @property
    def lines(self) -> int:
        return sum(adjustment.line_count for adjustment in self.adjustments)

    @property
    def total(self) -> int:
        return sum(row["adjustment"] for row in self.totals)

    def refuse_unless_as(self, seen: ShownTotals | None) -> None:
        now = ShownTotals(max(self.changes.values()), self.lines, self.total)
        if seen and any(then not in (None, value) for then, value in zip(seen, now, strict=True)):
            raise Refusal(f"The true-ups of {self.carrier} have changed. Review them again.")

    def still_holds(self) -> bool:
        """Whether neither the months nor the limits have changed. Call it under the lock."""
        now = _changes(self.carrier, self.tariff), _limits_now(self.tariff)
        return now == (self.changes, self.limits)

    def _taken(self, found: list[Line], before: date, ages_taken: Collection[bool]) -> list[Line]:
        taken = []
        for written, of_the_date in groupby(found, lambda line: line.key.date):
            own, dated = list(of_the_date), date.fromisoformat(written)
            is_too_old = self.limits.is_too_old(dated, sum(line.adjustment for line in own))
            if dated < before and is_too_old in ages_taken:
                taken += own
                self.too_old_lines += len(own) if is_too_old else 0
        return taken

    def _add(self, month: Month, found: list[Line], words: Words) -> None:
        account = month.account
        self.adjustments.append(
            Adjustment(
                account=account,
                month=month.month,
                line_count=len(found),
                lines=lines.text_of_adjusted(map(_adjusted, found)),
            )
        )
        names = ("billed", "adjusted", "amount", "adjustment")
        sums = {name: sum(getattr(line, name) for line in found) for name in names}
        self.totals.append({"account": account.number, "month": month.month} | sums)
        for line in found:
            for cause, cents in without_cancelling(line.causes).items():
                self.causes[words[cause]] += cents


def _changes(carrier: Carrier, tariff: Tariff) -> dict[int, datetime]:
    """When each month last changed, by an import, a void, a statement, a factor or a rate."""
    return dict(balances.months_of(carrier, tariff).values_list("pk", "changed_at"))


def _limits_now(tariff: Tariff) -> Limits:
    return ages.limits_of(Tariff.objects.get(pk=tariff.pk))


def issue(
    carrier: Carrier,
    tariff: Tariff,
    *,
    by: User | None,
    seen_at: datetime | None = None,
    seen: ShownTotals | None = None,
    choice: Choice = EVERYTHING,
    too_old_reason: str = "",
) -> Statement | None:
    """Issue a statement, or return None if there is nothing to issue.

    What is too old is left out, unless there is a reason to take it. `seen_at` is the last change
    that a page showed to staff. `seen` says that, and more.
    """
    reason = wording.one_line(too_old_reason)
    while True:
        proposal = Proposal(carrier, tariff, choice, (False, True) if reason else (False,))
        if not proposal.adjustments:
            return None
        proposal.refuse_unless_as(seen or (ShownTotals(seen_at) if seen_at else None))
        sources = Sources(tariff, proposal.adjustments)
        if proposal.limits.are_set:
            sources.add_revision_on(proposal.limits.today)
        with transaction.atomic():
            at = knowledge.next_moment()
            if proposal.still_holds():
                statement = _keep(proposal, at, by, reason, has_waived=sources.has_waivers)
                sources.link_to(statement)
                return statement


class Issue(NamedTuple):
    """The statements that were issued together, and what staff should know of them."""

    statements: list[Statement]
    notes: list[str]
    warnings: list[str]


def issue_all(carrier: Carrier | None = None, *, by: User | None) -> list[Statement]:
    return issue_each(carrier, by=by).statements


def issue_each(
    carrier: Carrier | None = None,
    *,
    by: User | None,
    choice: Choice = EVERYTHING,
    too_old_reason: str = "",
) -> Issue:
    """Issue a statement for each carrier and profile that has true-ups to take."""
    balances.catch_up(balances.months_of(carrier))
    done = Issue([], [], [])
    for owner, tariff, _ in balances.owings_of(balances.groups_owing(carrier)):
        chosen, whose = Chosen(owner, tariff, choice), f"{owner}, {tariff}"
        warnings = chosen.warnings
        if made := issue(owner, tariff, by=by, choice=choice, too_old_reason=too_old_reason):
            done.statements.append(made)
            done.warnings.extend(f"{whose}, {made}: {warning}" for warning in warnings)
        if chosen.left_out and not (made and made.too_old_reason):
            done.notes.append(f"{whose}: {chosen.left_out}")
    return done


def in_words(total: int) -> str:
    """A statement's total in words, such as "a credit of $12.00"."""
    return wording.balance_in_words(total) if total else "no net amount"


def references_behind(statement: Statement) -> set[str]:
    """The references of the filings and outcomes that gave or changed a figure on its lines."""
    own = statement.figures.filter(account__carrier=statement.carrier.present)
    return set(own.values_list("reference", flat=True))


def _keep(
    proposal: Proposal, at: datetime, by: User | None, reason: str, *, has_waived: bool
) -> Statement:
    statement = Statement.objects.create(
        carrier=proposal.carrier,
        tariff=proposal.tariff,
        lines=proposal.lines,
        total=proposal.total,
        too_old_reason=reason if proposal.too_old_lines else "",
        recorded_at=at,
        recorded_by=by,
    )
    for adjustment in proposal.adjustments:
        adjustment.statement = statement
    Adjustment.objects.bulk_create(proposal.adjustments, 100)
    staleness.mark_those_of(statement.adjustments.all(), at)
    events.record(
        "statement.issued",
        f"The statement {statement} was issued, for {in_words(statement.total)}"
        + (f". It takes true-ups that are too old: {reason}" if proposal.too_old_lines else ""),
        by=by,
        carrier=proposal.carrier,
        subject=statement.reference,
    )
    content = parties(proposal.tariff, proposal.carrier) | {
        "statement": {
            "lines": statement.lines,
            "total_cents": statement.total,
            "in_words": in_words(statement.total),
            "link": absolute(statement.get_absolute_url()),
        },
        "months_in_cents": proposal.totals,
        # A cause whose charges and credits come to nothing still explains those lines.
        "causes_in_cents": [
            *by_size(proposal.causes),
            *((one, 0) for one, cents in proposal.causes.items() if not cents),
        ],
    }
    if proposal.too_old_lines:
        content["too_old"] = {"lines": proposal.too_old_lines, "reason": reason}
    if has_waived:
        content["has_waived"] = True
    title = "True-up statement" + (" (credit)" if statement.total < 0 else "")
    letters.issue(proposal.carrier, statement.reference, LETTER_KIND, title, content)
    return statement


def _adjusted(line: Line) -> Adjusted:
    key, figures = line.key, list[str]()
    if line.priced:
        pricing = line.priced.pricing
        percents = (None if one is None else one * HUNDRED for one in (pricing.pvu, pricing.piu))
        numbers = (*line.priced.split, *percents, *pricing.rates)
        figures = ["" if one is None else wording.plain(one) for one in numbers]
    counts = (line.billed, line.adjusted, line.amount, line.adjustment)
    causes = lines.shares_written(line.causes)
    names = (key.date, key.number, key.direction, line.element)
    return Adjusted._make(
        [*names, str(key.repeat), str(line.usage_id or ""), *map(str, counts), causes]
        + (figures or [""] * len(Adjusted._field_defaults))
    )
