"""The geometry of an account's step chart. The template draws it as SVG."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from math import ceil
from typing import NamedTuple

from factors.rules.corrections import turning_days
from factors.rules.in_force import History, change_dates, factor_in_force, piu_in_force
from factors.rules.terms import CALL_DIRECTIONS, Direction
from portal import wording

WIDTH, HEIGHT = 420, 150
LEFT, RIGHT, TOP, BOTTOM = 40, 410, 10, 126
SHOWN_BEFORE, SHOWN_AFTER = timedelta(days=760), timedelta(days=60)

STYLES = 6

Steps = list[tuple[date, Decimal]]


class Line(NamedTuple):
    direction: Direction
    path: str
    in_words: str
    service: str = ""
    # Tells it from the chart's other lines.
    style: int = 0

    @property
    def name(self) -> str:
        if not self.service:
            return self.direction.label
        return self.service + ("" if self.direction == Direction.BOTH else f", {self.direction}")


class Label(NamedTuple):
    x: int
    y: int
    anchor: str
    text: str


@dataclass(frozen=True)
class StepChart:
    lines: list[Line]
    labels: list[Label]
    # Paths: the level rules, and the upright mark at today.
    rules: str
    today: str
    factor: str = "PVU"

    width = WIDTH
    height = HEIGHT


def usage_steps(history: History, direction: str, first: date, last: date) -> Steps:
    steps: Steps = []
    for day in [first, *(day for day in change_dates(history) if first < day <= last)]:
        pvu = factor_in_force(history, direction, day).usage_pvu
        if not steps or pvu != steps[-1][1]:
            steps.append((day, pvu))
    return steps


def piu_steps(history: History, direction: str, service: str, first: date, last: date) -> Steps:
    """The days on which the PIU changes, each with its figure, from the first day that has one."""
    steps: Steps = []
    for day in sorted({first, *(day for day in turning_days(history) if first < day <= last)}):
        piu = piu_in_force(history, direction, day, service).percent
        if piu is not None and (not steps or piu != steps[-1][1]):
            steps.append((day, piu))
    return steps


def step_chart(history: History, service_start: date, today: date) -> StepChart:
    first, last = _span(history, service_start, today)
    directions = CALL_DIRECTIONS[:1] if history.is_same_each_way else CALL_DIRECTIONS
    series = _merged({d: usage_steps(history, d, first, last) for d in directions})
    return _drawn({("", d): steps for d, steps in series.items()}, first, last, today, "PVU")


def piu_chart(history: History, service_start: date, today: date) -> StepChart | None:
    """A line for all services, and one for each service that differs from it."""
    first, last = _span(history, service_start, today)
    series: dict[tuple[str, Direction], Steps] = {}
    for service in ("", *history.services):
        each_way = {d: piu_steps(history, d, service, first, last) for d in CALL_DIRECTIONS}
        for direction, steps in _merged(each_way).items():
            if steps and steps != series.get(("", direction)):
                series[service, direction] = steps
    return _drawn(series, first, last, today, "PIU") if series else None


def _span(history: History, service_start: date, today: date) -> tuple[date, date]:
    """The chart's first and last days. The chart stops where service does."""
    last = min(today + SHOWN_AFTER, history.service_end or date.max)
    latest = min(today, last)
    return min(max(service_start, latest - SHOWN_BEFORE), latest), last


def _merged(each_way: dict[Direction, Steps]) -> dict[Direction, Steps]:
    first = each_way[Direction.ORIGINATING]
    return {Direction.BOTH: first} if all(s == first for s in each_way.values()) else each_way


def _drawn(
    series: dict[tuple[str, Direction], Steps], first: date, last: date, today: date, factor: str
) -> StepChart:
    highest = max(pvu for steps in series.values() for _, pvu in steps)
    ceiling = min(ceil((highest + 1) / 20) * 20, 100)

    def x(day: date) -> int:
        return round(LEFT + (RIGHT - LEFT) * ((day - first) / max(last - first, timedelta(days=1))))

    def y(pvu: Decimal | int) -> int:
        return round(BOTTOM - (BOTTOM - TOP) * pvu / ceiling)

    def line(index: int, service: str, direction: Direction, steps: Steps) -> Line:
        turns = "".join(f"H{x(day)}V{y(pvu)}" for day, pvu in steps[1:])
        words = (f"{wording.percent(pvu)} from {wording.day(day)}" for day, pvu in steps)
        path = f"M{x(steps[0][0])} {y(steps[0][1])}{turns}H{RIGHT}"
        return Line(direction, path, "; ".join(words), service, index % STYLES)

    half_years = (date(year, m, 1) for year in range(first.year, last.year + 1) for m in (1, 7))
    days, levels = (
        (day for day in half_years if first <= day <= min(today, last)),
        (0, ceiling // 2, ceiling),
    )
    return StepChart(
        lines=[line(index, *key, series[key]) for index, key in enumerate(series)],
        labels=[
            *(Label(LEFT - 6, y(pvu) + 4, "end", f"{pvu}%") for pvu in levels),
            *(Label(x(day), BOTTOM + 17, "middle", f"{day:%b %Y}") for day in days),
            Label(x(today), TOP - 6, "middle", "Today")
            if today <= last
            else Label(RIGHT, TOP - 6, "end", "Last day"),
        ],
        rules="".join(f"M{LEFT} {y(pvu)}H{RIGHT}" for pvu in levels),
        today=f"M{x(min(today, last))} {TOP}V{BOTTOM}",
        factor=factor,
    )
