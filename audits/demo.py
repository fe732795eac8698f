"""The demo's made-up requests: one closed, one to review, one overdue, and one from a carrier.

It also has one dispute, from its claim to its settlement.
"""

from contextlib import AbstractContextManager
from datetime import timedelta
from decimal import Decimal

from audits import asking, disputes, outcomes, remedies, settlements, thread, voids
from audits.models import Verdict, Verification
from factors.demo import morning_of
from factors.evidence import library
from factors.evidence.models import Kind
from factors.rules.calendar import add_months
from factors.tariffs.models import Account
from factors.true_ups import balances, statements, waivers
from factors.true_ups.demo import HEADER
from factors.true_ups.importing import UsageFile
from factors.true_ups.lines import money
from portal import clock
from portal.records import files
from portal.roles.models import User

PLEASE = "Please send the records from which you worked out this factor."


def populate() -> None:
    staff = User.objects.get(email="staff@telco.example")
    filer_a = User.objects.get(email="filer@carrier-a.example")
    filer_b = User.objects.get(email="filer@carrier-b.example")

    with _days_ago(70):
        closed = _ask("NY-4001", staff)
    with _days_ago(61):
        _answer(closed, filer_b)
    with _days_ago(58):
        ruling = outcomes.Ruling(Verdict.ADJUSTED, Decimal(84))
        reason = "The records count test lines as subscriptions."
        outcomes.decide(closed, {closed.items.get().pk: ruling}, reason=reason, by=staff)

    with _days_ago(38):
        _ask("NJ-3002", staff)
    with _days_ago(12):
        answered = _ask("OH-1002", staff)
        thread.add_note(answered, "This factor has risen fast. Check the new lines.", by=staff)
    with _days_ago(6):
        _ask("OH-1004", staff)
    with _days_ago(4):
        _ask("NJ-3001", filer_a, "Your factor has changed. Please show how it was worked out.")
    with _days_ago(2):
        _answer(answered, filer_b)
    _dispute(staff)


def _dispute(staff: User) -> None:
    """A circuit was left off a bill. The carrier contests the charge, and the Company waives it."""
    account = Account.objects.get(number="OH-1004")
    carrier, tariff = account.carrier, account.tariff
    month = add_months(clock.today().replace(day=1), -3)
    with _days_ago(20):
        unbilled = f"{account},{month.replace(day=15)},originating,t1-entrance,,3,,0.00"
        UsageFile("made-up-missed-circuit.csv", f"{HEADER}\n{unbilled}".encode()).read().keep(
            by=None
        )
        statement = statements.issue(carrier, tariff, by=staff)
        assert statement
    with _days_ago(15):
        upload = files.from_bytes("made-up-claim.txt", b"Made up for the demo: a carrier's claim\n")
        email = library.add_file(carrier, Kind.DOCUMENT, upload, by=staff)
        claim = disputes.Claim("MADE-UP-1042", money(statement.total), month, month, [email])
        summary = "We have your claim that these circuits had been disconnected, and are checking."
        raised = disputes.record_claim(
            statement, claim, received_on=clock.today(), summary=summary, by=staff
        )
        thread.assign(raised, staff, by=staff)
    with _days_ago(11):
        thread.add_note(
            raised, "Their order to disconnect came in, but was never worked.", by=staff
        )
    with _days_ago(8):
        terms = "The Company takes the statement back, and waives the charge for the circuits."
        settlements.settle(raised, terms, by=staff)
        reason = f"Settlement of the claim {raised}."
        voids.void(statement.reference, reason, by=staff)
        remedies.link(raised, statement.reference, by=staff)
        waiver = waivers.waive(carrier, tariff, reason, by=staff)
        assert waiver
        remedies.link(raised, waiver.reference, by=staff)
    balances.catch_up()


def _days_ago(days: int) -> AbstractContextManager[None]:
    return clock.set_to(morning_of(clock.today() - timedelta(days=days)))


def _ask(number: str, by: User, message: str = PLEASE) -> Verification:
    return asking.ask([Account.objects.get(number=number)], factor="pvu", message=message, by=by)


def _answer(request: Verification, filer: User) -> None:
    name = f"made-up-line-report-{request.tariff.slug}.txt"
    upload = files.from_bytes(name, f"Made up for the demo: {name}\n".encode())
    report = library.add_file(request.carrier, Kind.DOCUMENT, upload, by=filer)
    thread.reply(request, "Our line report is attached.", by=filer, evidence=[report])
