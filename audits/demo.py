"""The demo's made-up requests: one closed, one to review, one overdue, and one from a carrier."""

from contextlib import AbstractContextManager
from datetime import timedelta
from decimal import Decimal

from audits import asking, outcomes, thread
from audits.models import Verdict, Verification
from factors.demo import morning_of
from factors.evidence import library
from factors.evidence.models import Kind
from factors.tariffs.models import Account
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


def _days_ago(days: int) -> AbstractContextManager[None]:
    return clock.set_to(morning_of(clock.today() - timedelta(days=days)))


def _ask(number: str, by: User, message: str = PLEASE) -> Verification:
    return asking.ask([Account.objects.get(number=number)], factor="pvu", message=message, by=by)


def _answer(request: Verification, filer: User) -> None:
    name = f"made-up-line-report-{request.tariff.slug}.txt"
    upload = files.from_bytes(name, f"Made up for the demo: {name}\n".encode())
    report = library.add_file(request.carrier, Kind.DOCUMENT, upload, by=filer)
    thread.reply(request, "Our line report is attached.", by=filer, evidence=[report])
