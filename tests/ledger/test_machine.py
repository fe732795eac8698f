"""The figures of one account: letters, exports and earlier answers agree after each step."""

import random
import re
from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from itertools import permutations, product
from operator import attrgetter

import pytest
from django.db import transaction
from icalendar import Calendar

from audits import calendar_feed, outcomes, reaching
from audits.deadlines import deadlines_of
from audits.models import Result, Verdict, Verification
from factors.billing import layouts
from factors.billing.corrections import correction_rows
from factors.billing.export import export_factors, factor_rows
from factors.billing.price_list import factor_for
from factors.filings import decisions
from factors.filings.models import Decision, Filing
from factors.rules.in_force import factor_of_line, piu_in_force
from factors.rules.succession import first_bill, starting_day
from factors.rules.terms import CALL_DIRECTIONS
from factors.tariffs import company_factors, revisions, services
from factors.tariffs.histories import each_history, history_of
from factors.tariffs.models import Account, Agreement, CompanyFactor, Import, Revision, Service
from portal import clock
from portal.errors import Refusal
from portal.records.models import Letter
from tests import make
from tests.ledger import acts
from tests.ledger.machine import PICK, Machine, rule

RUNS, STEPS = 12, 20
FIRST_DAY, LAST_DAY = date(2026, 1, 1), date(2027, 12, 31)
PERCENTS = [0, 20, 40, 70]
DAYS_AGO = [0, 1, 3, 20, 95, 190]
DAYS_AWAY = [-190, -30, -1, 0, 1, 30]
SERVICES = ["", "usage", "transport"]
WAYS = ["both", "both", "originating", "terminating"]
BILL_USES = ["period_start", "bill_date"]
BILLED = ("usage_pvu", "facility_pvu", "piu")


def days(first, last):
    return [first + timedelta(n) for n in range((last - first).days + 1)]


def is_bill_date(day, bill_day):
    is_last = (day + timedelta(1)).day == 1
    return day.day == bill_day or (is_last and day.day < bill_day)


def day_by_day(last=LAST_DAY, first=FIRST_DAY):
    """The export's rows for every day, asked one day at a time."""
    histories = list(each_history(Account.objects.all()))
    return {
        (on, row.direction): row for on in days(first, last) for row in factor_rows(histories, on)
    }


def narrow_pius(last, first=FIRST_DAY):
    """For each day and direction, the PIU of each service, and that which rates the element."""
    [(_, history)] = each_history(Account.objects.all())
    # As the export has them, which goes by the date whatever a bill uses.
    history = replace(
        history, revisions=[replace(one, bill_uses="period_start") for one in history.revisions]
    )
    return {
        (on, way): (
            *(piu_in_force(history, way, on, name).percent for name in ("usage", "transport")),
            factor_for(history, "tandem", way, on).piu,
        )
        for on in days(first, last)
        for way in CALL_DIRECTIONS
    }


def as_known(moment):
    [(account, history)] = each_history(Account.ever.all(), moment)
    names = ("pvu", "piu", "company", "agreements", "services", "placements")
    facts = {name: set(getattr(history, name)) for name in names}
    return account.number, account.carrier.name, replace(history, **facts)


billed, billed_before = attrgetter(*BILLED), attrgetter(*(f"{name}_before" for name in BILLED))


class Ledger(Machine):
    def begin(self, chance):
        coverage, bill_uses = chance.choice(["both", "both", "separate"]), chance.choice(BILL_USES)
        self.open_account(coverage, bill_uses, hold_quarters=chance.choice([0, 1]))

    def check(self):
        self.each_new_letter_agrees_with_the_export()
        self.what_is_announced_is_what_the_export_will_give()
        self.the_default_is_that_of_the_days_revision()
        self.every_earlier_answer_stands()
        self.the_corrections_are_exactly_the_difference()

    def open_account(self, coverage, bill_uses="period_start", hold_quarters=0):
        self.answers, self.letters_seen = [], set()
        self.tariff = make.tariff(
            company=10,
            coverage=coverage,
            requests_a_year=52,
            lec_condition=True,
            bill_uses=bill_uses,
            reach_back_months=2,
            hold_quarters=hold_quarters,
        )
        make.services(self.tariff, "usage", "transport")
        self.account = make.account(self.tariff, service_start=FIRST_DAY)
        self.staff, self.filer = make.person("staff"), make.person("filer", self.account.carrier)
        self.directions = self.tariff.all_rules()[0].filing_directions
        make.filing(self.account, 30, direction=self.directions[0])

    @property
    def takes_filings(self):
        return Revision.objects.filter(starts_on__lte=self.day(0)).last().takes_filings

    @rule(percent=PERCENTS, pick=PICK)
    def file_or_amend(self, percent, pick):
        file = partial(
            make.filing, self.account, percent, direction=self.one_of(self.directions, pick)
        )
        if not self.takes_filings:
            with pytest.raises(Refusal, match="takes no PVUC filings"):
                file()
            self.reached.add("takes no filings")
        elif file().amends:
            self.reached.add("amend")

    @rule(percent=PERCENTS, service=SERVICES, way=WAYS, ago=DAYS_AGO)
    def give_a_piu(self, percent, service, way, ago):
        slot = {"factor": "piu", "service": service, "direction": way}
        self.attempt("piu", lambda: acts.mailed(self.account, percent, self.day(-ago), **slot))

    @rule(service=SERVICES, away=DAYS_AWAY)
    def place_the_element(self, service, away):
        chosen = {"tandem": service}
        self.attempt("place", lambda: services.place(self.tariff, chosen, self.day(away), by=None))

    @rule(percent=PERCENTS, ago=DAYS_AGO, pick=PICK)
    def record_by_mail(self, percent, ago, pick):
        way = self.one_of(self.directions, pick)
        self.attempt(
            "mail", lambda: acts.mailed(self.account, percent, self.day(-ago), direction=way)
        )

    @rule(percent=PERCENTS, ago=DAYS_AGO, away=DAYS_AWAY)
    def import_filing(self, percent, ago, away):
        row = f"{percent},{self.day(-ago)},{self.day(away)}"
        self.attempt("import", lambda: acts.past_filings(self.account, row))

    @rule(pick=PICK, accept=[True, True, False], ahead=[False, True])
    def decide(self, pick, accept, ahead):
        if not (filing := self.one_of(Filing.objects.pending().order_by("pk"), pick)):
            self.record_by_mail(PERCENTS[pick % 4], DAYS_AGO[pick % 3 + 3], pick)
            return
        promised = decisions.if_accepted(filing)["effective_on"]
        decisions.decide(filing, accept=accept, displace_newer=ahead, reason="Why.", by=self.staff)
        if accept and not ahead:
            assert Filing.objects.get(pk=filing.pk).effective_on == promised
        self.reached.add("decide")

    @rule(
        percent=PERCENTS,
        ahead=[False, True],
        is_left_open=[False, True],
        factor=["pvu", "pvu", "piu"],
        days_back=[None, None, 0, 40],
    )
    def verify(self, percent, ahead, is_left_open, factor, days_back=None):
        request = Verification.objects.open().first()
        factor = factor if self.takes_filings else "piu"
        if request and all(item.is_void for item in request.items.all()):
            outcomes.conclude(request, Verdict.WITHDRAWN, by=self.staff)
        elif request or not is_left_open:
            request = request or acts.ask(self.account, self.staff, factor)
            items = [item for item in request.items.all() if not item.is_void]
            promised = {item: outcomes.if_changed(item) for item in items}
            if days_back is not None and (offered := reaching.days_offered(items[0])):
                since = min(max(self.day(-days_back), offered.earliest.day), offered.latest.day)
                acts.adjust(request, percent, self.staff, ahead, str(since))
                self.reached.add("reach back")
                return
            acts.adjust(request, percent, self.staff, ahead)
            history = history_of(Account.objects.get())
            for item, told in promised.items() if not ahead else ():
                entry = Result.objects.filter(item=item).latest("pk").entry
                figure = (history, request.factor, entry.as_entry())
                if bill := first_bill(*figure):
                    assert bill._asdict() == told["first_bill"]
                else:
                    assert starting_day(*figure) == (told["billed_from"] or told["effective_on"])
            self.reached.add("verify")
        else:
            acts.ask(self.account, self.staff, factor)

    @rule(pick=PICK)
    def void(self, pick):
        kinds = (Decision, Filing, Agreement, CompanyFactor, Import, Service)
        found = [one for kind in kinds for one in kind.objects.not_void().order_by("pk")]
        if record := self.one_of([*Verification.objects.filter(turn=""), *found], pick):
            self.attempt("void", lambda: acts.void(record))

    @rule(percent=PERCENTS, away=DAYS_AWAY, length=[0, 45], is_piu=[False, True])
    def agree(self, percent, away, length, is_piu):
        period = str(self.day(away)), str(self.day(away + length))
        pvu, piu = (None, percent) if is_piu else (percent, None)
        self.attempt("agree", lambda: acts.agree(self.account, pvu, *period, piu=piu))

    @rule(percent=PERCENTS, away=DAYS_AWAY, whose=["profile", "account", "return"])
    def set_company_factor(self, percent, away, whose):
        if whose == "return":
            self.attempt(
                "return",
                lambda: company_factors.return_to_profile(self.account, self.day(away), by=None),
            )
        else:
            own = self.account if whose == "account" else None
            acts.set_factor(self.tariff, percent, str(self.day(away)), own)

    @rule(
        away=DAYS_AWAY,
        method=["factor", "call-detail"],
        piu=PERCENTS,
        default_percent=PERCENTS,
        takes_filings=[True, True, False],
        company_measures=["covered", "originating", "terminating"],
        bill_uses=BILL_USES,
    )
    def revise(self, away, method, piu, **settings):
        revision = Revision.objects.first()
        revision.pk, revision.first_used_at = None, None
        revision.starts_on, revision.method, revision.default_piu = self.day(away), method, piu
        for name, value in settings.items():
            setattr(revision, name, value)
        self.attempt("revise", lambda: revisions.save(revision, by=None))

    @rule(
        bill_day=[1, 10, 31],
        piu=[None, 60],
        away=[*[None] * 6, *DAYS_AWAY],
    )
    def change_the_bill_day(self, bill_day, piu, away):
        until = None if away is None else self.day(away)
        lec = {"lec": True, "reciprocal_from": FIRST_DAY, "reciprocal_until": until}
        acts.edit(self.account, bill_day=bill_day, piu=piu, **lec)

    @rule(later=[1, 16, 45])
    def let_time_pass(self, later):
        if self.day(later + 62) < LAST_DAY:
            self.time.shift(timedelta(later))

    @rule(order=[*permutations(range(4))], percents=[*product(PERCENTS, repeat=2)])
    def record_independent_facts_in_two_orders(self, order, percents):
        """Each has a day of its own, so none corrects another."""
        rows = (
            f"{p},{self.day(-ago)},{self.day(ago - 20)}"
            for p, ago in zip(percents, (7, 11), strict=True)
        )
        facts = [
            *(lambda row=row: acts.past_filings(self.account, row) for row in rows),
            lambda: acts.set_factor(self.tariff, 15, str(self.day(-13))),
            lambda: acts.agree(self.account, 5, str(self.day(-5)), str(self.day(-4))),
        ]
        results = []
        for indexes in (range(4), order):
            with transaction.atomic():
                for index in indexes:
                    self.attempt("reorder", facts[index])
                results.append(
                    {key: billed(row) for key, row in day_by_day(last=self.day(0)).items()}
                )
                transaction.set_rollback(True)
        assert results[0] == results[1]

    def each_new_letter_agrees_with_the_export(self):
        for letter in Letter.objects.exclude(pk__in=self.letters_seen):
            self.letters_seen.add(letter.pk)
            for told in letter.content.get("items") or [letter.content]:
                if "first_bill" in told:
                    self.check_first_bill(letter, told)
                    continue
                for figure in told.get("outcomes", []):
                    self.check_letter(letter, told, figure)
                for line in told.get("pius", []):
                    self.check_piu(date.fromisoformat(told["pius_on"]), line)

    def check_first_bill(self, letter, told):
        """No earlier line gets its figure, and that bill has the figures which it gives."""
        on, first = (date.fromisoformat(told["first_bill"][key]) for key in ("on", "usage_from"))
        history = history_of(Account.objects.get())
        bill_dates = [
            day for day in days(first - timedelta(31), on) if is_bill_date(day, history.bill_day)
        ]
        assert bill_dates[-2] <= first < bill_dates[-1] == on
        for figure, way in product(told["outcomes"], CALL_DIRECTIONS):
            if figure["direction"] in ("both", way):
                line = factor_for(history, "tandem", way, first)
                assert line.usage_pvu == Decimal(figure["usage_pvu"])
                assert (line.reference == letter.subject) == bool(figure["work"])
                before = factor_for(history, "tandem", way, first - timedelta(1))
                assert first == FIRST_DAY or before.reference != letter.subject
                if first == bill_dates[-2]:
                    rows = factor_rows(each_history(Account.objects.all()), on, for_bill=True)
                    assert {row.usage_pvu for row in rows if row.direction == way} == {
                        line.usage_pvu
                    }
                    self.reached.add("first bill")
        for line, way in product(told.get("pius", []), CALL_DIRECTIONS):
            if line["direction"] in ("both", way):
                piu = factor_of_line(history, way, first, line["service"]).piu
                assert piu == (line["percent"] and Decimal(line["percent"]))

    def check_piu(self, on, line):
        layout = layouts.parse(
            f"direction,{'piu:' + line['service'] if line['service'] else 'piu'}"
        )
        rows = layout.rows(each_history(Account.objects.all()), on)
        exported = {piu for way, piu in rows if line["direction"] in ("both", way)}
        assert exported == {Decimal(line["percent"]) if line["percent"] else None}

    def check_letter(self, letter, told, figure):
        rows = export_factors(Account.objects.all(), date.fromisoformat(figure["on"]))
        rows = [row for row in rows if figure["direction"] in ("both", row.direction)]
        assert {row[7:9] for row in rows} == {
            (Decimal(figure["usage_pvu"]), Decimal(figure["facility_pvu"]))
        }
        if figure["work"]:  # The letter says that this is its own figure's doing.
            assert {row.reference for row in rows} == {letter.subject}
            assert figure["on"] == (told["billed_from"] or told["effective_on"])
        elif not told["effective_on"]:
            self.reached.add("never applies")
            later = (
                row
                for row in day_by_day().values()
                if figure["direction"] in ("both", row.direction)
            )
            assert letter.subject not in {row.reference for row in later}

    def what_is_announced_is_what_the_export_will_give(self):
        span = {"first": self.day(-1), "last": self.day(80)}  # No step reaches further.
        rows, effects = day_by_day(**span), defaultdict(list)
        for user in (self.filer, self.staff):
            for deadline in deadlines_of(user):
                if deadline.kind == "effect":
                    effects[user].append(deadline)
                    self.check_deadline(
                        deadline, [rows[deadline.on, way] for way in CALL_DIRECTIONS]
                    )
            events = Calendar.from_ical(calendar_feed.render(user)).walk("VEVENT")
            in_feed = {(event["dtstart"].dt, event["summary"]) for event in events}
            assert in_feed >= {(one.on, one.title) for one in effects[user]}
            assert {one for one in in_feed if one[0] >= self.day(0)} == {
                (one.on, one.title) for one in deadlines_of(user) if one.on >= self.day(0)
            }
        pius = narrow_pius(**span)
        figures = {key: (billed(row), pius[key]) for key, row in rows.items()}
        moved = {
            on
            for on, way in figures
            if on >= self.day(0) and figures[on, way] != figures[on - timedelta(1), way]
        }
        assert {one.on for one in effects[self.staff] if "New factors" in one.title} == moved
        assert {one.on for one in effects[self.filer]} >= moved

    def check_deadline(self, deadline, rows):
        for words, column in [
            (r"Company's factor of ([\d.]+)%", "company_percent"),
            (r"PVU (?:is|of) ([\d.]+)%", "usage_pvu"),
            (r"PVUC becomes ([\d.]+)%, so", "customer_percent"),
        ]:
            for figure in re.findall(words, deadline.title):
                assert Decimal(figure) in {getattr(row, column) for row in rows}, deadline
                self.reached.add(f"announce {column}")

    def the_default_is_that_of_the_days_revision(self):
        stored = list(Revision.objects.all())
        for (on, _), row in day_by_day(first=self.day(-31), last=self.day(31)).items():
            revision = [one for one in stored if one.starts_on <= on][-1]
            assert revision.takes_filings or row.source not in ("filed", "adjusted")
            if row.source == "default":
                assert row.customer_percent == revision.default_percent
                self.reached.add(f"default of {'some' if row.customer_percent else 'none'}")

    def every_earlier_answer_stands(self):
        """An account and its history are all that any day's rows are made from."""
        for moment, known, *_ in self.answers:
            assert as_known(moment) == known

    def the_corrections_are_exactly_the_difference(self):
        """Since the first moment and since the last, against the export of each single day."""
        present, pius = day_by_day(last=self.day(0)), narrow_pius(last=self.day(0))
        for moment, _, then, pius_then in self.answers[:1] + self.answers[1:][-1:]:
            listed = {
                (on, row.direction): (billed_before(row), billed(row))
                for row in correction_rows(Account.ever.all(), moment)
                if row.reason
                for on in days(row.first_day, row.last_day)
            }
            pairs = {key: (billed(row), billed(present[key])) for key, row in then.items()}
            moved = {key for key in then if pius_then[key] != pius[key]}
            self.reached |= {"service moves" for key in moved if len(set(pairs[key])) == 1}
            assert listed == {
                k: pair for k, pair in pairs.items() if k in moved or pair[0] != pair[1]
            }
        self.answers.append((clock.now(), as_known(None), present, pius))


@pytest.mark.first
def test_the_ledger_keeps_its_promises(db, time_machine):
    reached = set()
    for seed in range(RUNS):
        with transaction.atomic():
            print(f"Run {seed}")
            Ledger(time_machine, reached).run(random.Random(seed), STEPS)
            transaction.set_rollback(True)
    assert reached >= {"amend", "mail", "import", "decide", "verify", "void", "agree", "revise"}
    assert reached >= {
        "announce company_percent",
        "announce usage_pvu",
        "announce customer_percent",
    }
    assert reached >= {"never applies", "piu", "place", "service moves"}
    assert reached >= {"first bill", "default of some", "reach back"}


def test_the_order_of_independent_facts_does_not_matter(db, time_machine):
    """The machine tries this in any state, but chance decides whether it does."""
    ledger = Ledger(time_machine, reached := set())
    ledger.open_account(coverage="both")
    ledger.record_independent_facts_in_two_orders(order=[3, 1, 2, 0], percents=(20, 70))
    assert "reorder" in reached


def test_the_promises_hold_when_filings_stop(db, time_machine):
    """Chance seldom has a carrier file under a revision that takes none."""
    ledger = Ledger(time_machine, reached := set())
    ledger.open_account(coverage="both", bill_uses="bill_date")
    ledger.check()
    ledger.revise(away=0, method="factor", piu=20, takes_filings=False, default_percent=70)
    ledger.file_or_amend(percent=40, pick=0)
    ledger.check()
    assert reached >= {"takes no filings", "default of some"}
