"""The figure that a case is about, and how it was worked out."""

from collections.abc import Iterator
from datetime import date
from itertools import islice

from audits.models import Item, Side, Verification
from factors.filings.occasion import one_way
from factors.rules.in_force import InForce, factor_in_force
from factors.rules.piu import PiuLine, piu_lines
from factors.rules.services import services_on
from factors.tariffs.histories import histories_by_id
from factors.true_ups import lines
from factors.true_ups.models import Statement
from portal import wording
from portal.records.models import Letter

MOST_SHOWN = 20


def of_request(request: Verification) -> Iterator[str]:
    items = list(request.items.select_related("account", "filing", "entry"))
    outcome = getattr(request, "outcome", None)
    moment = outcome.decided_at if outcome and request.asked_by == Side.COMPANY else request.sent_at
    shown = items[:MOST_SHOWN]
    known = histories_by_id({item.account_id for item in shown}, moment)
    histories = {account.pk: history for account, history in known}
    yield f"These figures are as they were known on {wording.day(request.tariff.day_at(moment))}."
    for item in shown:
        yield f"Account {item}"
        yield from (f"  {sentence}" for sentence in _in_question(request, item))
        entry = getattr(getattr(item, "result", None), "entry", None) or item.entry
        day = max(request.sent_on, entry.effective_on if entry else date.min)
        if (history := histories.get(item.account_id)) is None:
            continue
        if request.factor_kind.is_pvu:
            yield from _worked_out(factor_in_force(history, one_way(item.direction), day))
        else:
            found = piu_lines(history, day, item.direction, [item.service], request.factor)
            yield from _pius(found, day)
    if more := len(items) - len(shown):
        yield f"And {more:,} more, which the letters give."


def _in_question(request: Verification, item: Item) -> Iterator[str]:
    if request.asked_by == Side.CARRIER:
        if item.company_percent is not None:
            own = wording.percent(item.company_percent)
            yield f"In question: the Company's {request.label} of {own}."
        return
    if item.percent is None:
        yield f"No {request.label} was on file."
    else:
        figure = wording.percent(item.percent)
        yield f"In question: the {request.label} of {figure}, {_source_of(item)}."
    if result := getattr(item, "result", None):
        found = "" if result.percent is None else f", at {wording.percent(result.percent)}"
        yield f"Finding: {result.verdict}{found}."
        if result.amendment:
            fate = "stands" if result.amendment_stands else "is replaced by the finding"
            fate = "has since been voided" if result.amendment.void else fate
            yield f"The filing {result.amendment}, made while the request was open, {fate}."


def _source_of(item: Item) -> str:
    if (figure := item.entry or item.filing) is None:
        return "which was never filed"
    is_own = figure.account_id == item.account_id
    return f"from {figure.reference}" if is_own else "taken over with the account"


def of_statement(statement: Statement) -> Iterator[str]:
    letter = Letter.objects.get(subject=statement.reference)
    yield "Its causes:"
    for words, cents in letter.content["causes_in_cents"]:
        yield f"  {wording.dollars(lines.money(cents))}: {words}"
    yield ""
    yield "Each line is rated again at the factors known when the statement was issued. Its true-up"
    has_waived = bool(letter.content.get("has_waived"))
    earlier = "was already adjusted or waived" if has_waived else "earlier statements adjusted"
    yield f"is that amount, less what was billed, less what {earlier}."
    shown = statement.adjustments.order_by("pk")[:MOST_SHOWN]
    known = histories_by_id({adjustment.account_id for adjustment in shown}, statement.recorded_at)
    histories = {account.pk: (account, history) for account, history in known}
    for adjustment in shown:
        [first] = islice(lines.adjusted_in(adjustment.lines, adjustment.lines_version), 1)
        account, history = histories[adjustment.account_id]
        yield f"Account {account}, {first.direction}, {first.element}"
        history, day = history.as_billed(), date.fromisoformat(first.date)
        if (bill_date := history.figures_day(day)) != day:
            yield f"  The line gets the carrier's figures of its bill, on {wording.day(bill_date)}."
        yield from _worked_out(factor_in_force(history, first.direction, day))
        if first.piu:
            service = services_on(history.placements, day).get(wording.folded(first.element), "")
            yield from _pius(piu_lines(history, day, first.direction, [service]), day)
        yield f"  {_true_up(first, has_waived)}"
    if more := statement.lines - len(shown):
        yield f"And {wording.counted(more, 'more line')}, in statements/{statement}-lines.csv."


def _true_up(line: lines.Adjusted, has_waived: bool) -> str:
    figures = (line.amount, line.billed, line.already_adjusted, line.adjustment)
    amount, billed, adjusted, true_up = (wording.dollars(lines.money(one)) for one in figures)
    settled = f"{adjusted} adjusted{' or waived' if has_waived else ''}"
    return f"{amount} as rated, less {billed} billed, less {settled}, is {true_up}."


def _pius(found: list[PiuLine], day: date) -> Iterator[str]:
    for line in found:
        if line.piu.percent is not None:
            figure = wording.percent(line.piu.percent)
            yield f"  On {wording.day(day)} the {line.label} is {figure}, {line.why}."


def _worked_out(answer: InForce) -> Iterator[str]:
    yield f"  On {wording.day(answer.on)} the PVU is {wording.percent(answer.usage_pvu)}."
    yield f"  {answer.reason}"
    is_taken_over = answer.customer_entry and answer.customer_entry.is_carried
    if answer.reference and not is_taken_over:
        yield f"  It comes from {answer.reference}."
    for step in answer.work:
        yield f"  {step.name} = {step.formula} = {step.working} = {wording.percent(step.result)}"
