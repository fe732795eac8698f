"""A few made-up records of every kind. It runs inside an empty portal."""

from datetime import date
from decimal import Decimal

from audits import asking, outcomes, retention, thread
from audits.models import Hold, Verdict
from factors.evidence import library
from factors.filings import decisions, drafts
from factors.tariffs import agreements
from factors.tariffs.models import Account, Agreement
from portal import clock
from portal.roles.models import Role
from portal.users import invitations
from tests import make
from tests.helpers import work


def on(day):
    return clock.set_to(make.moment(f"{day} 10:00"))


def populate():
    with on("2026-09-01"):
        make.case_tariffs()
        make.case_imports()
        carrier = make.carrier("Cañada Made-Up Voice")
        ohio = Account.objects.get(number="OH-1001").tariff
        first, second = (make.account(ohio, carrier, number=f"MADE-UP-{n}", piu=50) for n in (1, 2))
        admin = make.person("admin", email="admin@telco.example")
        filer = make.person("manager", carrier, "manager@carrier.example")
        invitations.invite("viewer@carrier.example", Role.VIEWER, carrier, by=filer)
        terms = {"percent": 25, "starts_on": date(2026, 1, 1), "ends_on": date(2026, 6, 30)}
        agreement = Agreement(account=second, reference="Made-up settlement", **terms)
        agreements.add(agreement, by=admin, document=make.upload("terms.txt", b"Made up"))

    with on("2026-10-05"):
        counts, _, calls = (
            library.add_file(
                carrier, kind, make.upload(f"{kind}.csv"), by=filer, as_of=date(2026, 6, 30)
            )
            for kind in ("form477", "traffic-study", "call-detail")
        )
        work()
        calls.refresh_from_db()
        make.filing(first, 40, by=filer, evidence=[counts])
        decisions.mark_reviewed(make.filing(second, 20, by=filer, evidence=[calls]), by=admin)
        make.filing(first, 65, by=filer, factor="piu")
    with on("2026-10-20"):
        decisions.decide(make.filing(first, 43, by=filer), accept=True, by=admin)
        request = asking.ask([second], factor="pvu", message="Records, please.", by=admin)
        thread.add_note(request, "A made-up note.", by=admin)
        thread.reply(request, "Attached.", by=filer, evidence=[make.document(carrier)])
    with on("2026-11-10"):
        ruling = {request.items.get().pk: outcomes.Ruling(Verdict.ADJUSTED, Decimal(33))}
        outcomes.decide(request, ruling, reason="The calls show more.", by=admin)
        outcomes.dispute(request, "CLAIM-1", by=filer)
        retention.place_hold(Hold(carrier=carrier, reason="A made-up claim."), by=admin)
        drafts.repeat_last(first, "pvu", "both")
        work()
        make.filing(second, 35, by=filer)  # Undecided, and its receipt is still to be made.
