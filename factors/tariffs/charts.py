"""The geometry of an account's step chart. The template draws it as SVG."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from math import ceil
from typing import NamedTuple

from factors.rules.in_force import History, change_dates, factor_in_force
from factors.rules.terms import CALL_DIRECTIONS, Direction
from portal import wording

WIDTH, HEIGHT = 420, 150
LEFT, RIGHT, TOP, BOTTOM = 40, 410, 10, 126
SHOWN_BEFORE, SHOWN_AFTER = timedelta(days=760), timedelta(days=60)

Steps = list[tuple[date, Decimal]]


class Line(NamedTuple):
    direction: Direction
    path: str
    in_words: str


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

    width = WIDTH
    height = HEIGHT


def usage_steps(history: History, direction: str, first: date, last: date) -> Steps:
    steps: Steps = []
    for day in [first, *(day for day in change_dates(history) if first < day <= last)]:
        pvu = factor_in_force(history, direction, day).usage_pvu
        if not steps or pvu != steps[-1][1]:
            steps.append((day, pvu))
    return steps


def step_chart(history: History, service_start: date, today: date) -> StepChart:
    first, last = min(max(service_start, today - SHOWN_BEFORE), today), today + SHOWN_AFTER
    directions = CALL_DIRECTIONS[:1] if history.is_same_each_way else CALL_DIRECTIONS
    series = {d: usage_steps(history, d, first, last) for d in directions}
    if all(steps == series[Direction.ORIGINATING] for steps in series.values()):
        series = {Direction.BOTH: series[Direction.ORIGINATING]}
    highest = max(pvu for steps in series.values() for _, pvu in steps)
    ceiling = min(ceil((highest + 1) / 20) * 20, 100)

    def x(day: date) -> int:
        return round(LEFT + (RIGHT - LEFT) * ((day - first) / (last - first)))

    def y(pvu: Decimal | int) -> int:
        return round(BOTTOM - (BOTTOM - TOP) * pvu / ceiling)

    def line(direction: Direction, steps: Steps) -> Line:
        turns = "".join(f"H{x(day)}V{y(pvu)}" for day, pvu in steps[1:])
        words = (f"{wording.percent(pvu)} from {wording.day(day)}" for day, pvu in steps)
        return Line(direction, f"M{LEFT} {y(steps[0][1])}{turns}H{RIGHT}", "; ".join(words))

    half_years = (date(year, m, 1) for year in range(first.year, last.year + 1) for m in (1, 7))
    days, levels = (day for day in half_years if first <= day <= today), (0, ceiling // 2, ceiling)
    return StepChart(
        lines=[line(direction, steps) for direction, steps in series.items()],
        labels=[
            *(Label(LEFT - 6, y(pvu) + 4, "end", f"{pvu}%") for pvu in levels),
            *(Label(x(day), BOTTOM + 17, "middle", f"{day:%b %Y}") for day in days),
            Label(x(today), TOP - 6, "middle", "Today"),
        ],
        rules="".join(f"M{LEFT} {y(pvu)}H{RIGHT}" for pvu in levels),
        today=f"M{x(today)} {TOP}V{BOTTOM}",
    )
