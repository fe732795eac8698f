"""The month's last step: settle the true-ups, and give billing the statements' lines."""

from collections.abc import Iterator
from operator import attrgetter

from django.urls import reverse

from audits._month.step import Fact, Link, State, Step, ThisMonth, by_whom
from factors.true_ups import ages, balances, handovers
from factors.true_ups.models import Statement, Waiver
from portal import wording

TITLE = "Settle the true-ups"


def step(month: ThisMonth) -> Step:
    listed = Link("See the true-ups", reverse("true_ups"))
    if (to_issue := balances.count_owing()) is None:
        rating = Fact("Billed usage is being rated again after a change. Look again in a minute.")
        return Step(TITLE, State.WAITING, [rating], listed)

    done = [*_last_settled(month)]
    facts = [*done, *_left_open()]
    undelivered = handovers.waiting_among(Statement.objects.all()).count()
    download = Link("Download the statements", reverse("statements", query={"show": "new"}))
    if undelivered:
        text = f"Not yet downloaded for billing: {wording.counted(undelivered, 'statement')}."
        facts.insert(0, Fact(text, download if to_issue else None))

    if to_issue:
        text = f"The open true-ups would make {wording.counted(to_issue, 'statement')}."
        return Step(TITLE, State.TO_DO, [Fact(text), *facts], Link(TITLE, listed.url))
    if undelivered:
        return Step(TITLE, State.TO_DO, facts, download)
    state = State.DONE if done else State.NOTHING_TO_DO
    return Step(TITLE, state, [Fact("No true-up waits for a statement."), *facts], listed)


def _last_settled(month: ThisMonth) -> Iterator[Fact]:
    of_each: list[Statement | Waiver | None] = [
        Statement.objects.not_void().filter(recorded_at__gte=month.began_at).first(),
        Waiver.objects.not_void().filter(recorded_at__gte=month.began_at).first(),
    ]
    if found := [one for one in of_each if one]:
        last: Statement | Waiver = max(found, key=attrgetter("recorded_at"))
        what = "statement was issued" if isinstance(last, Statement) else "waiver was made"
        yield Fact(f"The last {what} {by_whom(last.recorded_by, last.recorded_at)}.")


def _left_open() -> Iterator[Fact]:
    """What no statement takes, and so does not hold up the month."""
    url = reverse("true_ups")
    if (too_old := ages.too_old()) is not None and too_old.exists():
        yield Fact(
            "Some true-ups are too old for a statement.", Link("See those", f"{url}#too-old")
        )
    if lines := balances.totals()["unrated_lines"]:
        yield Fact(
            f"{wording.counted(lines, 'billed line')} cannot be rated.", Link("See why", url)
        )
