"""After any history, billed plus issued plus waived plus open is the amount as rated now.

The test keeps its own list of what was imported, and rates each line by itself. It also holds each
preview's dollars to the movement in the true-ups, and lets no statement take a line that is too old
without a reason.
"""

import random
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

import pytest
from dateutil.relativedelta import relativedelta
from django.core.exceptions import ValidationError

from factors.billing.usage import Line, price
from factors.rules.rating import Quantities
from factors.tariffs import changes, revisions
from factors.tariffs.histories import histories_of
from factors.tariffs.models import Account, Revision
from factors.tariffs.rates import rate_book
from factors.true_ups import ages, balances, exports, statements, waivers
from factors.true_ups.arrivals import OtherLinesOnRecord
from factors.true_ups.choices import Choice, Chosen
from factors.true_ups.lines import adjusted_in
from factors.true_ups.models import Month, Statement, WaivedMonth, Waiver
from portal.tables.faults import BadTable
from tests import make
from tests.ledger import acts
from tests.true_ups import money

DAYS = ["2026-06-01", "2026-06-15", "2026-07-01", "2026-10-01", "2026-11-01"]
ELEMENTS = {"switching": "usage", "entrance": "facility"}
BILL_USES, BILL_DAYS = ["period_start", "bill_date"], [1, 10, 20]
STEPS = 30
# On the tests' first day, October 5, each of these leaves some of the days too old.
LIMITS = [None, 0, 3, 4]


def as_a_bill_sees_it(history, bill_day, day):
    """The rule for `bill_uses`, worked out here: the product is left no bill date to find."""
    last = day
    if [one for one in history.revisions if one.starts_on <= day][-1].bill_uses == "bill_date":
        later = (day + timedelta(n) for n in range(1, 32))
        last = next(one for one in later if one.day == bill_day)
    figures = {
        factor: [
            e._replace(effective_on=day) for e in history.entries(factor) if e.effective_on <= last
        ]
        for factor in ("pvu", "piu")
    }
    plain = [replace(one, bill_uses="period_start") for one in history.revisions]
    return replace(history, revisions=plain, **figures)


def only(statement):
    return Statement.objects.filter(pk=statement.pk)


class Books:
    def __init__(self, account, chance):
        self.chance, self.tariff = chance, account.tariff
        self.accounts = [acts.edit(account, piu=60), make.account(self.tariff, piu=30)]
        for element, kind in ELEMENTS.items():
            money.set_rate(self.tariff, "0.0013", "0.0377", element=element, kind=kind)
        # By each import that is not void: its lines, by account and date.
        self.imports = {}
        self.records, self.seen = [], Counter()

    def standing(self):
        return {place: own for lines in self.imports.values() for place, own in lines.items()}

    def amounts(self, lines):
        histories = histories_of(Account.objects.all())
        book, own = rate_book([self.tariff.pk]), {one.number: one for one in histories}
        found = []
        for number, line, _ in lines:
            account = own[number]
            seen = as_a_bill_sees_it(histories[account], account.bill_day, line.date)
            found.append(price(account, seen, book, line).amount)
        return found

    def bill(self):
        pick, lines = self.chance.choice, []
        for _ in range(self.chance.randint(1, 6)):
            quantities = (Decimal(self.chance.randint(-999, 10**6)) / 10 for _ in range(3))
            way, day = pick(["originating", "terminating"]), date.fromisoformat(pick(DAYS))
            line = Line(day, way, pick([*ELEMENTS]), Quantities(*quantities))
            billed = pick([None, Decimal(self.chance.randint(0, 10**6)) / 100])
            lines.append((pick(self.accounts).number, line, billed))
        rows = (
            ",".join(map(str, [number, *line[:3], *line.quantities, "" if b is None else b]))
            for number, line, b in lines
        )
        with suppress(OtherLinesOnRecord):
            made = money.bill(*rows, replace=self.chance.random() < 0.7).record
            self.records.append(made)
            self.imports[made] = by_place = {}
            for (number, line, billed), amount in zip(lines, self.amounts(lines), strict=True):
                kept = (number, line, amount if billed is None else billed)
                by_place.setdefault((number, line.date), []).append(kept)

    def change(self):
        pick, percent = self.chance.choice, self.chance.randint(0, 100)
        account, day = pick(self.accounts), pick(DAYS)
        acts_of_staff = [
            lambda: acts.agree(account, percent, day, pick([None, day]), piu=pick([None, 45])),
            lambda: acts.set_factor(self.tariff, percent, day, pick([None, account])),
            lambda: make.filing(account, percent),
            lambda: self.audit(account, percent),
            lambda: acts.past_filings(account, f"{percent},2026-04-{percent % 28 + 1:02},{day}"),
            lambda: acts.edit(account, bill_day=pick(BILL_DAYS)) and None,
            lambda: self.revise(day, pick(BILL_USES)),
            lambda: acts.edit(account, piu=percent) and None,
            lambda: money.set_rate(self.tariff, intrastate=f"0.0{percent}7", first=day) and None,
        ]
        with suppress(ValidationError, BadTable):  # Such as two agreements that overlap.
            self.records += filter(None, [pick(acts_of_staff)()])

    def revise(self, day, bill_uses):
        revision = Revision.objects.first()
        revision.pk, revision.first_used_at = None, None
        revision.starts_on, revision.bill_uses = date.fromisoformat(day), bill_uses
        revision.back_billing_months, revision.credit_months = self.chance.choices(LIMITS, k=2)
        revisions.save(revision, by=None)

    def audit(self, account, percent):
        staff = make.person("staff")
        acts.adjust(acts.ask(account, staff, "piu"), percent, staff)

    def issue(self):
        carrier, reason = (
            self.chance.choice(self.accounts).carrier,
            self.chance.choice(["", "", "Agreed"]),
        )
        done = statements.issue_each(carrier, by=None, choice=self.choice(), too_old_reason=reason)
        self.records += done.statements
        for statement in done.statements:
            has_too_old = bool(self.too_old_among(exports.Issued(only(statement)).rows()))
            assert statement.too_old_reason == (reason if has_too_old else "")
            assert reason or not has_too_old
        self.seen["left out"] += len(done.notes)

    def waive(self):
        carrier = self.chance.choice(self.accounts).carrier
        self.records += waivers.waive_all(carrier, "Made up", by=None, choice=self.choice())

    def choice(self):
        days = [date.fromisoformat(day) for day in DAYS]
        months = frozenset(day.replace(day=1) for day in self.chance.sample(days, 3))
        before = self.chance.choice(days[1:])
        return self.chance.choice(
            [Choice(), Choice(), Choice(before=before), Choice(months=months)]
        )

    def too_old_among(self, rows):
        """The rule, worked out here. Gives the sum for each account and date that is too old."""
        sums, today = Counter(), self.tariff.today()
        for row in rows:
            sums[row.account, row.date] += row.adjustment
        rules = Revision.objects.filter(starts_on__lte=today).last()

        def is_too_old(day, amount):
            months = rules.back_billing_months if amount > 0 else rules.credit_months
            return amount and months is not None and today > day + relativedelta(months=months)

        return {place: amount for place, amount in sums.items() if is_too_old(place[1], amount)}

    def void(self):
        if self.records:
            record = self.records.pop(self.chance.randrange(len(self.records)))
            acts.void(record)
            self.imports.pop(record, None)

    def still_open(self):
        """In cents, by account and month."""
        found = Counter()
        for row in exports.true_up_rows(Month.objects.all()):
            found[row.account, row.date.replace(day=1)] += int(row.adjustment * 100)
        return found

    def check(self):
        left = Counter()
        lines = [line for own in self.standing().values() for line in own]
        for (number, line, billed), amount in zip(lines, self.amounts(lines), strict=True):
            left[number, *line[:3]] += amount - billed
        still_open = list(exports.true_up_rows(Month.objects.all()))
        for row in (*exports.Issued(Statement.objects.all()).rows(), *still_open):
            left[row.account, row.date, row.direction, row.element] -= row.adjustment
        for month in WaivedMonth.objects.filter(waiver__voids=None):
            for one in adjusted_in(month.lines):
                names = (one.number, date.fromisoformat(one.date), one.direction, one.element)
                left[names] -= Decimal(one.adjustment) / 100
        assert {key: rest for key, rest in left.items() if rest} == {}

        shown = [owing.total for owing in balances.owings_of(balances.groups_owing())]
        net = sum(row.adjustment for row in still_open) * 100
        assert sum(total.net for total in shown) == net
        assert sum(sum(total.causes.values()) for total in shown) == net
        assert sum(total.open_lines for total in shown) == len(still_open)

        too_old = self.too_old_among(still_open)
        listed = [one.total.net for one in ages.by_carrier(ages.too_old())]
        on_pages = [Chosen(one.carrier, self.tariff).too_old.net for one in self.accounts]
        assert sum(listed) == sum(on_pages) == sum(too_old.values()) * 100


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("bill_uses", BILL_USES)
def test_billed_issued_waived_and_open_come_to_the_amount_as_rated_now(db, travel, bill_uses, seed):
    travel("2026-10-05 09:00")
    limits = {"back_billing_months": 3, "credit_months": 4}
    account = make.account(make.tariff(company=10, bill_uses=bill_uses, **limits))
    books = Books(account, random.Random(seed))
    acts_of_staff = [books.bill, books.change, books.issue, books.waive, books.void]
    for act in books.chance.choices(acts_of_staff, weights=[4, 3, 3, 1, 2], k=STEPS):
        before, shown = books.still_open(), []
        with changes.reviewed_by(lambda effect, shown=shown: shown.extend(effect.months) or "Why."):
            act()
        books.check()
        if act in (books.change, books.void):
            moved = books.still_open()
            moved.subtract(before)
            previewed = {(one.account.number, one.month): one.moved for one in shown}
            assert previewed == {place: cents for place, cents in moved.items() if cents}
            assert all(one.open_before == before[one.account.number, one.month] for one in shown)
    assert Statement.objects.exists()
    assert Waiver.objects.exists() or books.seen["left out"]
