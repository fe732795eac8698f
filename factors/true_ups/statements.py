"""Issuing a statement, which settles a carrier's open true-ups under one profile."""

from collections import Counter
from datetime import datetime
from typing import Any

from django.db import transaction

from factors.rules.arithmetic import HUNDRED
from factors.rules.true_ups import without_cancelling
from factors.tariffs.letterhead import parties
from factors.tariffs.models import Tariff
from factors.true_ups import balances, lines, rerating, staleness
from factors.true_ups._sources import Sources
from factors.true_ups.causes import Words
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


class Proposal:
    """What a statement would hold. Making it takes no lock, since a large one takes seconds."""

    def __init__(self, carrier: Carrier, tariff: Tariff) -> None:
        self.carrier, self.tariff = carrier, tariff
        self.adjustments: list[Adjustment] = []
        self.totals: list[dict[str, Any]] = []
        self.causes: Counter[str] = Counter()
        months = balances.months_of(carrier, tariff)
        self.changes = _changes(carrier, tariff)
        balances.catch_up(months)
        for batch in rerating.in_batches(months.filter(open_lines__gt=0)):
            for month in batch.months:
                if found := batch.true_ups_of(month):
                    self._add(month, found, batch.past.words)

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
    """For each month. Every import, void, statement and change of a factor or rate moves it on."""
    return dict(balances.months_of(carrier, tariff).values_list("pk", "changed_at"))


def issue(
    carrier: Carrier, tariff: Tariff, *, by: User | None, seen_at: datetime | None = None
) -> Statement | None:
    """None if nothing is open. `seen_at` is the last change that a page showed to staff."""
    while True:
        proposal = Proposal(carrier, tariff)
        if not proposal.adjustments:
            return None
        if seen_at and seen_at != max(proposal.changes.values()):
            raise Refusal(f"The true-ups of {carrier} have changed. Review them again.")
        sources = Sources(tariff, proposal.adjustments)
        with transaction.atomic():
            at = knowledge.next_moment()
            if _changes(carrier, tariff) == proposal.changes:
                sources.link_to(statement := _keep(proposal, at, by))
                return statement


def issue_all(carrier: Carrier | None = None, *, by: User | None) -> list[Statement]:
    balances.catch_up(balances.months_of(carrier))
    owings = balances.owings_of(balances.groups_owing(carrier))
    return [made for one in owings if (made := issue(one.carrier, one.tariff, by=by))]


def in_words(total: int) -> str:
    """Such as "a credit of $12.00"."""
    return wording.balance_in_words(total) if total else "no net amount"


def references_behind(statement: Statement) -> set[str]:
    """Of the filings and outcomes that gave or changed a figure on its lines."""
    own = statement.figures.filter(account__carrier=statement.carrier.present)
    return set(own.values_list("reference", flat=True))


def _keep(proposal: Proposal, at: datetime, by: User | None) -> Statement:
    statement = Statement.objects.create(
        carrier=proposal.carrier,
        tariff=proposal.tariff,
        lines=sum(adjustment.line_count for adjustment in proposal.adjustments),
        total=sum(row["adjustment"] for row in proposal.totals),
        recorded_at=at,
        recorded_by=by,
    )
    for adjustment in proposal.adjustments:
        adjustment.statement = statement
    Adjustment.objects.bulk_create(proposal.adjustments, 100)
    staleness.mark_those_of(statement.adjustments.all(), at)
    events.record(
        "statement.issued",
        f"The statement {statement} was issued, for {in_words(statement.total)}",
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
