"""The geometry of the chart of billed months. The template draws it as SVG."""

from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Count, Q, QuerySet, Sum

from factors.rules.calendar import add_months
from factors.tariffs.charts import Label
from factors.true_ups.models import Month
from portal import wording

WIDTH, HEIGHT = 560, 190
LEFT, RIGHT, TOP, BOTTOM = 52, 556, 22, 166
MONTHS_SHOWN, FEWEST_PLACES = 24, 6
PARTS = {"interstate": "Interstate", "voip": "VoIP", "intrastate": "Intrastate"}


class Total(NamedTuple):
    """One month of one account, or of all. Amounts are cents."""

    month: date
    interstate: int
    voip: int
    intrastate: int
    billed: int
    adjusted: int
    # How many accounts have another PVU or PIU than in the month before.
    changes: int

    @property
    def amount(self) -> int:
        return self.interstate + self.voip + self.intrastate


class Chart(NamedTuple):
    # Paths: the bars of each part, the level rules, what was billed, and the changes of factor.
    parts: list[tuple[str, str, str]]
    rules: str
    billed: str
    changes: str
    labels: list[Label]
    in_words: str
    width: int = WIDTH
    height: int = HEIGHT


def totals_of(months: QuerySet[Month]) -> list[Total]:
    """The latest, oldest first."""
    sums: dict[str, Any] = {f"all_{name}": Sum(name) for name in Total._fields[1:-1]}
    sums["changes"] = Count("pk", filter=Q(has_new_factor=True))
    shown = months.exclude(lines=0, adjusted=0)
    rows = shown.values_list("month").annotate(**sums).order_by("-month")
    found = [Total(month, *map(int, rest)) for month, *rest in rows[:MONTHS_SHOWN]]
    return [one for one in found[::-1] if one.month > add_months(found[0].month, -MONTHS_SHOWN)]


def chart_of(totals: list[Total]) -> Chart | None:
    if not totals:
        return None
    first = totals[0].month

    def place(month: date) -> int:
        return (month.year - first.year) * 12 + month.month - first.month

    count = place(totals[-1].month) + 1
    step = (RIGHT - LEFT) / max(count, FEWEST_PLACES)
    heights = (max(one.billed, sum(max(part, 0) for part in one[1:4])) for one in totals)
    ceiling = _round_up(max(heights))

    def y(cents: float) -> str:
        return f"{BOTTOM - (BOTTOM - TOP) * max(cents, 0) / ceiling:.1f}"

    bars = dict.fromkeys(PARTS, "")
    billed = changes = ""
    for one in totals:
        left, middle, right = (LEFT + step * (place(one.month) + at) for at in (0.15, 0.5, 0.85))
        low = 0
        for name in PARTS:
            high = low + max(getattr(one, name), 0)
            bars[name] += f"M{left:.1f} {y(low)}V{y(high)}H{right:.1f}V{y(low)}Z"
            low = high
        billed += f"M{left - 2:.1f} {y(one.billed)}H{right + 2:.1f}"
        changes += f"M{middle:.1f} {TOP - 6}l-5 -9h10Z" if one.changes else ""
    levels = (0, ceiling // 2, ceiling)
    named = range(0, count, -(-count // FEWEST_PLACES))
    return Chart(
        parts=[(name, PARTS[name], path) for name, path in bars.items()],
        rules="".join(f"M{LEFT} {y(level)}H{RIGHT}" for level in levels),
        billed=billed,
        changes=changes,
        labels=[
            *(Label(LEFT - 6, round(float(y(at))) + 4, "end", _short(at)) for at in levels),
            *(
                Label(
                    round(LEFT + step * (at + 0.5)),
                    BOTTOM + 18,
                    "middle",
                    f"{add_months(first, at):%b %Y}",
                )
                for at in named
            ),
        ],
        in_words=f"from {wording.month(first)} to {wording.month(totals[-1].month)}",
    )


def _round_up(cents: int) -> int:
    """To a figure whose half is round too."""
    steps = (digit * 10**power for power in range(2, 20) for digit in (1, 2, 3, 4, 6, 8))
    return next(step for step in steps if step >= cents)


def _short(cents: int) -> str:
    amount = Decimal(cents) / 100
    for size, letter in ((10**9, "B"), (10**6, "M"), (10**3, "K")):
        if amount >= size:
            return f"${wording.plain(amount / size)}{letter}"
    return f"${amount:.2f}" if amount % 1 else f"${amount:.0f}"
