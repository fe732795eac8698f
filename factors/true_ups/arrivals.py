"""What a usage file brings, set against the lines on record."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date

from factors.tariffs.models import Account, Import
from factors.true_ups import lines, standing
from factors.true_ups.models import Usage
from factors.true_ups.standing import Place
from portal import wording
from portal.errors import Refusal
from portal.paging import batches_of

NOUN = "billed line"
MONTHS_AT_A_TIME = 100


class OtherLinesOnRecord(Refusal):
    def __init__(self, days: list[str], doubts: Sequence[str] = ()) -> None:
        super().__init__(f"Other lines are on record for {wording.listed(days, limit=5)}.")
        self.doubts = [*doubts]


@dataclass
class Report:
    notes: list[str]
    added: int = 0
    unchanged: int = 0
    # Lines that were on record, and no longer stand.
    replaced: int = 0
    # In cents, for the lines added.
    billed: int = 0
    record: Import | None = None
    # Each is an account and a date, in words.
    clashes: list[str] = field(default_factory=list)
    dropped_numbers: set[str] = field(default_factory=set)
    # How many lines it adds to each month.
    months: Counter[date] = field(default_factory=Counter)
    # Each is an account and a month that is on record under a date which the file lacks, in words.
    other_days: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def add(self, account: Account, day: str, given: list[str], earlier: list[str]) -> None:
        self.added += len(given)
        self.months[date.fromisoformat(day).replace(day=1)] += len(given)
        self.billed += sum(map(lines.billed_of, given))
        if earlier:
            self.replaced += len(earlier)
            self.clashes.append(f"{account} on {wording.day(date.fromisoformat(day))}")
            self.dropped_numbers |= lines.numbers_in(earlier) - lines.numbers_in(given)

    def look_for_other_days(
        self, account: Account, given: Collection[str], on_record: Collection[str]
    ) -> None:
        """Note a month in which the file gives a new date, and lacks one that is on record.

        The new date may be the same usage again. `given` and `on_record` are one month's dates.
        """
        if set(given) - set(on_record) and (others := set(on_record) - set(given)):
            self.other_days.append(f"{account} on {wording.day(date.fromisoformat(min(others)))}")

    def note_months(self) -> None:
        each = (f"{wording.month(one)} ({count:,})" for one, count in sorted(self.months.items()))
        if months := wording.listed(each, limit=36):
            self.notes.append(f"The lines are for {months}.")
        if self.other_days:
            self.notes.append(
                "The same month is on record under another day, for "
                f"{wording.listed(self.other_days, limit=5)}. If that is the same usage, it would "
                "count twice. Give both the same date, or void the earlier import."
            )

    def note_replacements(self) -> None:
        if self.clashes:
            self.notes.append(f"Lines are replaced for {wording.listed(self.clashes, limit=5)}.")
        if self.dropped_numbers:
            numbers = wording.listed(sorted(self.dropped_numbers), limit=10)
            self.notes.append(
                f"The lines replaced include those of {numbers}, for which this file has none on "
                "that date. An account's billing numbers are replaced together."
            )

    def summary(self, verb: str) -> str:
        said = f"{verb} {wording.counted(self.added, NOUN)}"
        if self.added:
            said += f", for {wording.dollars(lines.money(self.billed))}"
        if self.replaced:
            said += f", in place of {self.replaced:,}"
        if self.unchanged:
            said += f". {self.unchanged:,} already on record"
        return f"{said}."


@dataclass
class NewMonth:
    place: Place
    # The lines of each date.
    days: dict[str, str] = field(default_factory=dict)
    unchanged: dict[str, str] = field(default_factory=dict)
    numbers: set[str] = field(default_factory=set)

    @property
    def size(self) -> int:
        return sum(map(lines.count_in, self.days.values()))

    def as_usage(self, record: Import) -> Usage:
        return Usage(
            imported_in=record,
            account_id=self.place[0],
            month=self.place[1],
            numbers="\n".join(sorted(self.numbers)),
            lines=lines.text_of(self.days[day] for day in sorted(self.days)),
        )


def refuse_if_another_account_has_them(months: list[NewMonth]) -> None:
    """Refuse lines that are on record under another account.

    A billing number may have gone to another account since its lines were put on record.
    """
    given = {(one.place[1], number.upper()): one for one in months for number in one.numbers}
    others = Usage.objects.not_void().filter(month__in={month for month, _ in given})
    for account_id, first, numbers in others.values_list("account", "month", "numbers"):
        for number in numbers.split("\n"):
            if (month := given.get((first, number.upper()))) and month.place[0] != account_id:
                place = (account_id, first)
                for day, earlier in standing.days_of({place})[place].items():
                    own = lines.lines_in(month.days[day].upper()) if day in month.days else []
                    is_given = number.upper() in lines.numbers_in(own)
                    if is_given and number in lines.numbers_in(earlier.lines):
                        raise Refusal(
                            f"The lines of {number} for {wording.day(date.fromisoformat(day))} are "
                            f"on record under account {Account.ever.get(pk=account_id)}. "
                            "Void that import first."
                        )


def refuse_if_replaced_lines_clash(voided: Import) -> None:
    """Refuse a void if the lines that would stand again are on record under another account."""
    for places in batches_of(voided.usage.values_list("account", "month"), MONTHS_AT_A_TIME):
        months = [
            NewMonth(
                place,
                days={day: lines.text_of(own.lines) for day, own in days.items()},
                numbers=lines.numbers_in(line for own in days.values() for line in own.lines),
            )
            for place, days in standing.days_of(set(places)).items()
        ]
        refuse_if_another_account_has_them(months)
