"""The ledger's machine again, with several carriers, evidence, money, disputes and years of time.

After each step, every open case has its files, which give its shares again. And no carrier can find
a text that staff typed about another.
"""

import random
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from itertools import count

import pytest
from django.db import transaction

from audits import disputes, moving, outcomes, thread, voids
from audits.models import Dispute, Verdict, Verification
from factors.filings.models import Filing
from factors.rules.calendar import Quarter
from factors.tariffs import changes
from factors.tariffs.backdating import TAKEN_OVER
from factors.tariffs.models import Account, Agreement, Backdating, Import
from factors.true_ups.models import Statement
from portal.records import telling
from portal.records.models import Letter, Mail, StoredFile
from tests import make
from tests.audits import cases
from tests.carriers.seen import routes_showing, seen_by, stored_for
from tests.ledger import acts
from tests.ledger.machine import PICK, Machine, rule
from tests.true_ups import money

RUNS, STEPS = 4, 16
PERCENTS = [10, 20, 40, 70]


class Cases(Machine):
    def begin(self, chance):
        self.tariff = make.tariff(company=10, requests_a_year=52)
        money.set_rate(self.tariff)
        self.staff, self.serial = make.person("admin"), count()
        # By carrier: its filer, and all that staff have typed about it.
        self.filers, self.typed = {}, {}
        # For each open case, the hashes of the files that had gone before it was opened.
        self.excused, self.repeated = {}, set()
        account = make.account(self.tariff, self.new_carrier(), service_start=date(2026, 1, 1))
        acts.past_filings(account, "30,2026-04-05,")
        # Chance alone would seldom build a long chain, so each run begins with one.
        if chance.random() < 0.5:
            self.sell(-30)
        self.file(40, 0, "study")
        self.verify(20, 0, chance.choice(["study", "calls"]), ends=True)
        self.time.shift(timedelta(95))
        self.bill_and_issue(-1, is_disputed=True)
        self.file(70, 0, "study")

    def check(self):
        self.each_open_case_has_its_files_and_they_give_its_shares()
        self.no_carrier_finds_what_was_typed_about_another()

    def take(self, step):
        """Those whom a step says that it told are those to whom it queued a notice or a letter."""
        mails, letters = (
            set(model.objects.values_list("pk", flat=True)) for model in (Mail, Letter)
        )
        with telling.noting() as told:
            step()
        mailed = set(Mail.objects.exclude(pk__in=mails).values_list("to", flat=True))
        mailed |= {self.filers[one.carrier].email for one in Letter.objects.exclude(pk__in=letters)}
        named = {address for own in told.addresses.values() for address in own}
        assert named == mailed - {self.staff.email}
        self.reached.add(f"tell {len(named)}")

    def new_carrier(self):
        carrier = make.carrier()
        self.filers[carrier], self.typed[carrier] = make.person("filer", carrier), []
        return carrier

    def about(self, carrier):
        self.typed[carrier].append(text := f"Typed-{next(self.serial)}-by-staff")
        return text

    def with_a_reason(self, name, carrier, act):
        reason = self.about(carrier)
        with changes.reviewed_by(lambda moved: reason):
            self.attempt(name, act)

    def any_account(self, pick):
        return self.one_of(Account.objects.order_by("pk"), pick)

    def evidence(self, carrier, kind, percent, quarter):
        name = f"{kind}-{next(self.serial)}.csv"
        if kind == "study":
            return cases.study(carrier, percent, name, str(quarter))
        listed = cases.number_list(carrier, f"{cases.IP_NUMBER}\n330555{next(self.serial):04}")
        day = quarter.window_opens - timedelta(1 + next(self.serial) % 80)
        return cases.calls(carrier, percent, listed, day=str(day), name=name)

    def bill(self, account):
        day = self.day(0).replace(day=1)
        holder = Account.objects.holding(account.number, day)
        self.attempt("bill", lambda: money.bill(money.line(holder, str(day), billed=1000)))

    @rule(percent=PERCENTS, pick=PICK, kind=["study", "calls"])
    def file(self, percent, pick, kind):
        account = self.one_of(Account.objects.not_ended(self.day(0)).order_by("pk"), pick)
        cited = self.evidence(account.carrier, kind, percent, Quarter.reported_on(self.day(0)))
        self.attempt("file", lambda: make.filing(account, percent, evidence=[cited]))

    @rule(percent=PERCENTS, pick=PICK, kind=["study", "calls"], ends=[True, True, False])
    def verify(self, percent, pick, kind, ends):
        account = self.one_of(Account.objects.not_ended(self.day(0)).order_by("pk"), pick)
        request, carrier = acts.ask(account, self.staff), account.carrier
        thread.add_note(request, self.about(carrier), by=self.staff)
        quarter = Quarter.parse(request.items.get().quarter or "2026Q3")
        cases.answer(request, self.filers[carrier], self.evidence(carrier, kind, percent, quarter))
        if ends:
            rulings = {request.items.get().pk: outcomes.Ruling(Verdict.ADJUSTED, Decimal(percent))}
            outcomes.decide(request, rulings, reason=self.about(carrier), by=self.staff)
            self.reached.add("adjust")

    @rule(pick=PICK, is_disputed=[True, True, False])
    def bill_and_issue(self, pick, is_disputed):
        self.bill(account := self.any_account(pick))
        if (statement := money.issue(account)) and is_disputed:
            reason = self.about(account.carrier)
            disputes.dispute_statement(statement, "C-1", by=self.staff, reason=reason)
            self.reached.add("dispute a statement")

    @rule(pick=PICK)
    def dispute_an_outcome(self, pick):
        if request := self.one_of(Verification.objects.filter(turn="").order_by("pk"), pick):
            by = self.filers[request.carrier]
            self.attempt("dispute an outcome", lambda: outcomes.dispute(request, "C-2", by=by))

    @rule(pick=PICK)
    def settle_or_withdraw(self, pick):
        if claim := self.one_of(Dispute.objects.filter(settled_at=None), pick):
            disputes.settle(claim, by=self.staff)
        elif request := Verification.objects.open().first():
            outcomes.conclude(request, Verdict.WITHDRAWN, by=self.staff)

    @rule(away=[-30, 1, 40])
    def sell(self, away):
        if len(self.filers) < 3:
            account, buyer = Account.objects.get(is_moved=False), self.new_carrier()
            self.attempt("sell", lambda: moving.move(account, buyer, self.day(away), by=None))

    @rule(percent=PERCENTS, pick=PICK, how=["import", "import", "agree"])
    def backdate(self, percent, pick, how):
        account = self.any_account(pick)
        day = min(self.day(0), account.service_end or date.max)
        acting = {
            "import": lambda: acts.past_filings(account, f"{percent},{day},{day}"),
            "agree": lambda: acts.agree(account, percent, str(day.replace(day=1)), str(day)),
        }
        if account.is_in_service(day):
            self.with_a_reason(how, account.carrier, acting[how])

    @rule(pick=PICK)
    def void(self, pick):
        imports = Import.objects.having(Filing).not_void()
        owners = {one: Filing.objects.get(imported_in=one).account.carrier for one in imports}
        for model in (Filing, Agreement):
            owners |= {one: one.account.carrier for one in model.objects.not_void().order_by("pk")}
        for records in (Verification.objects.filter(turn=""), Statement.objects.not_void()):
            owners |= {one: one.carrier for one in records.order_by("pk")}
        if record := self.one_of(owners, pick):
            reference, reason = (
                getattr(record, "record_reference", record.reference),
                self.about(owners[record]),
            )
            self.attempt("void", lambda: voids.void(reference, reason, by=self.staff))

    @rule(later=[35, 95, 400, 400])
    def let_time_pass_and_purge(self, later):
        self.time.shift(timedelta(later))
        for carrier in self.filers:
            if cases.purge_all_that_may_go(carrier, self.staff):
                self.reached.add("purge" if not self.excused else "purge while a case is open")

    def each_open_case_has_its_files_and_they_give_its_shares(self):
        claims = Dispute.objects.filter(settled_at=None)
        open_cases = {*Verification.objects.open(), *(claim.subject for claim in claims)}
        gone = set(StoredFile.objects.exclude(purged_at=None).values_list("sha256", flat=True))
        self.excused = {record: self.excused.get(record, gone) for record in open_cases}
        for record, excused in self.excused.items():
            case = cases.Case(record)
            assert case.missing.keys() <= excused
            assert case.missing or "cannot be repeated" not in case.summary
            # The manifest has every file's hash, and the same files give the same shares.
            files = frozenset(row["sha256"] for row in case.manifest if _is_read(row["path"]))
            if files not in self.repeated:
                self.repeated.add(files)
                for stated, read in case.repeated():
                    assert stated == read
                    self.reached.add("repeat")
            assert not [
                text for text in self.typed_about_others(record.carrier) if text in case.text
            ]

    def typed_about_others(self, carrier):
        return [text for one, texts in self.typed.items() if one != carrier for text in texts]

    def no_carrier_finds_what_was_typed_about_another(self, look=stored_for):
        for carrier, filer in self.filers.items():
            seen = look(filer)
            assert routes_showing(seen, *self.typed_about_others(carrier)) == []
            if routes_showing(seen, TAKEN_OVER):
                self.reached.add("tell a buyer")

    def nor_on_any_page(self):
        """It takes seconds, and so is done once. Nothing that was shown is ever taken away."""
        days = [self.day(0), *Backdating.objects.values_list("first_day", flat=True).distinct()]
        self.no_carrier_finds_what_was_typed_about_another(partial(seen_by, days=set(days)))


def _is_read(path):
    return path.startswith(("evidence/", "readings/"))


@pytest.mark.first
def test_cases_keep_their_files_and_carriers_their_secrets(db, time_machine):
    reached = set()
    for seed in range(RUNS):
        with transaction.atomic():
            print(f"Run {seed}")
            machine = Cases(time_machine, reached)
            machine.run(random.Random(seed), STEPS)
            machine.nor_on_any_page()
            transaction.set_rollback(True)
    assert reached >= {"adjust", "dispute a statement", "dispute an outcome", "sell", "void"}
    assert reached >= {
        "purge while a case is open",
        "repeat",
        "tell a buyer",
        "tell 0",
        "tell 1",
        "tell 2",
    }
