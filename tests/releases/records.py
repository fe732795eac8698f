"""A few made-up records of every kind. It runs inside an empty portal."""

from datetime import date
from decimal import Decimal
from functools import partial

from audits import asking, chasing, disputes, merging, moving, outcomes, retention, thread
from audits.models import Hold, Verdict
from factors.billing import layouts
from factors.billing.models import SavedLayout
from factors.evidence import library
from factors.filings import decisions, drafts
from factors.tariffs import agreements, contacts, services
from factors.tariffs.models import Account, Agreement, Contact
from portal import clock
from portal.records import branding
from portal.roles.models import Role
from portal.users import invitations
from tests import make
from tests.helpers import command, work
from tests.ledger import acts
from tests.records.test_branding import picture
from tests.releases import records_of_a_group as group
from tests.true_ups import money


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
        national = group.set_up(admin)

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
        group.own_letter(national, admin)
    with on("2026-10-20"):
        decisions.decide(make.filing(first, 43, by=filer), accept=True, by=admin)
        request = asking.ask([second], factor="pvu", message="Records, please.", by=admin)
        thread.add_note(request, "A made-up note.", by=admin)
        thread.reply(request, "Attached.", by=filer, evidence=[make.document(carrier)])
    with on("2026-11-03"):
        branding.change("Made-Up Telephone", picture(), by=admin)
        _corrections(second, admin, filer)
        _carriers(ohio, admin)
        settled = group.settling(national, admin)
    with on("2026-11-10"):
        ruling = {request.items.get().pk: outcomes.Ruling(Verdict.ADJUSTED, Decimal(33))}
        outcomes.decide(request, ruling, reason="The calls show more.", by=admin)
        outcomes.dispute(request, "CLAIM-1", by=filer)
        retention.place_hold(Hold(carrier=carrier, reason="A made-up claim."), by=admin)
        group.remedy(settled, national, admin)
        group.left_over(national[0].tariff, filer, admin)
        drafts.repeat_last(first, "pvu", "both")
        work()
        make.filing(second, 35, by=filer)  # Undecided, and its receipt is still to be made.


def _corrections(account, admin, filer):
    """Usage replaced, a void statement, a disputed one, and a true-up still open."""
    money.set_rate(account.tariff, element="made-up-switching")
    line = partial(money.line, account, element="made-up-switching")
    money.bill(line(billed="1900.00"), line("2026-09-01"))
    money.bill(line(billed="1950.00"), replace=True)
    acts.void(money.issue(account))
    agreement = acts.agree(account, 30, "2026-09-01", "2026-09-30", "Made-up terms")
    disputes.dispute_statement(money.issue(account), "CLAIM-2", by=filer)
    acts.void(agreement)
    services.add(account.tariff, "Made-up transport", by=admin)
    services.place(
        account.tariff, {"made-up-switching": "Made-up transport"}, clock.today(), by=admin
    )
    layouts.save(SavedLayout(name="Made-up billing", columns="account=BAN\nusage_pvu"), by=admin)
    command("export_factors", "--on", "2026-11-03", "--layout", "Made-up billing")


def _carriers(tariff, admin):
    """One entered twice, with a contact who is invited and chased, and an account that it sells."""
    kept, twin, buyer = (make.carrier(f"Made-Up {name}") for name in ("Co", "Co.2", "Buyer"))
    sold = make.account(tariff, twin, number="MADE-UP-3")
    make.account(tariff, kept, number="MADE-UP-4")
    acts.mailed(sold, 15, "2026-07-10")
    contacts.add(Contact(carrier=twin, email="contact@carrier.example"), by=admin)
    merging.merge(twin, kept, by=admin)
    contacts.invite_waiting(kept, by=admin)
    [chase] = (one for one in chasing.of_this_quarter() if one.carrier == kept)
    chasing.remind(chase, "A made-up line.", by=admin)
    moving.move(sold, buyer, date(2026, 11, 15), by=admin)
