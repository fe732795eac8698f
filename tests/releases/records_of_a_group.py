"""The made-up records of a second operating company, and of a carrier that never signs in."""

from datetime import date
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

from audits import chasing, disputes, record_exports, remedies, settlements, thread
from audits.models import RecordExport
from factors.billing import handling
from factors.evidence import exchanges
from factors.filings import _grid_draft
from factors.imports import _uploads
from factors.imports.models import Upload
from factors.tariffs import companies, contacts
from factors.tariffs.models import Company, Contact
from factors.true_ups import statements, waivers
from factors.true_ups.choices import Choice
from portal import clock
from portal.roles.models import Role
from portal.users import invitations, offers, people
from tests import make
from tests.helpers import command, work
from tests.ledger import acts
from tests.records.test_branding import picture
from tests.true_ups import money

COMPANY = "Made-Up Valley Telephone"
SETTINGS = {
    "default_percent": Decimal(5),
    "evidence_with_filing": "none",
    "other_factors": ("PLU",),
    "back_billing_months": 6,
    "credit_months": 24,
    "piu_audits_a_year": 1,
    "reach_back_months": 3,
    "hold_quarters": 2,
}


def set_up(admin):
    """Returns two accounts of one carrier."""
    valley = Company(slug="valley", name=COMPANY, ocns="9X99")
    companies.save(valley, by=admin, logo=picture())
    exchanges.replace(valley, [208555], by=admin)
    tariff = make.tariff(state="ID", slug="idaho", issuer=COMPANY, **SETTINGS)
    acts.set_factor(tariff, 10, "2026-01-01")
    money.set_rate(tariff)
    carrier = make.carrier("Made-Up National")
    contacts.add(Contact(carrier=carrier, email="desk@national.example"), by=admin)
    people.give_role(
        "auditor@firm.example", Role.AUDITOR, None, by=admin, last_day=date(2099, 1, 1)
    )
    invitations.invite(
        "second@firm.example", Role.AUDITOR, None, by=admin, last_day=date(2027, 1, 1)
    )
    return [make.account(tariff, carrier, number=f"MADE-UP-ID-{n}") for n in (1, 2)]


def own_letter(accounts, admin):
    """The carrier is chased and sends a sheet. One figure of its joint letter is then voided."""
    carrier = accounts[0].carrier
    [chase] = (one for one in chasing.of_this_quarter() if one.carrier == carrier)
    chasing.remind(chase, "", by=admin)
    offers.note_reminder("desk@national.example", carrier)
    with TemporaryDirectory() as folder:
        sheet = Path(folder, "national.csv")
        sheet.write_text("account,PVU,PLU\n" + "".join(f"{one},40,12\n" for one in accounts))
        given = ("--carrier", carrier.name, "--received-on", str(clock.today()))
        command("record_filings", sheet, *given, "--signed-by", "Made-up signer")
    work()
    acts.void(accounts[1].filings.get(factor="plu"))


def settling(accounts, admin):
    """A waiver, a statement with what is too old, and a claim that came by post and was settled."""
    first = accounts[0]
    carrier, tariff = first.carrier, first.tariff
    months = ("2026-02-01", "2026-03-01", "2026-09-01", "2026-11-01")
    money.bill(*(money.line(first, day, billed="1000.00") for day in months))
    acts.void(waivers.waive(carrier, tariff, "Waived by mistake.", by=admin))
    waivers.waive(carrier, tariff, "Made up.", by=admin, choice=Choice(before=date(2026, 3, 1)))
    issued = statements.issue(carrier, tariff, by=admin, too_old_reason="Made-up terms allow it.")
    claim = disputes.Claim(
        "CLAIM-3", Decimal("250.00"), date(2026, 3, 1), date(2026, 9, 1), [make.document(carrier)]
    )
    raised = disputes.record_claim(
        issued,
        claim,
        received_on=clock.today(),
        by=admin,
        summary="Made up.",
        due_on=date(2026, 12, 1),
    )
    thread.assign(raised, admin, by=admin)
    thread.add_note(raised, "A made-up note.", by=admin)
    settlements.settle(
        raised, "Half is waived.", by=admin, evidence=[make.document(carrier, "terms.txt")]
    )
    return raised


def remedy(raised, accounts, admin):
    acts.void(raised.statement)
    agreement = acts.agree(accounts[0], 20, "2026-09-01", "2026-09-30", "Made-up remedy")
    waiver = waivers.waive(
        raised.carrier,
        raised.tariff,
        "As settled.",
        by=admin,
        choice=Choice(before=date(2026, 4, 1)),
    )
    issued = statements.issue(raised.carrier, raised.tariff, by=admin)
    for reference in (
        raised.statement.reference,
        agreement.record_reference,
        waiver.reference,
        issued.reference,
    ):
        remedies.link(raised, reference, by=admin)
    own = disputes.raise_claim(issued, disputes.Claim("CLAIM-4"), by=admin)
    settlements.withdraw(own, "Made up.", by=admin)
    request = acts.ask(accounts[1], admin)
    acts.void(acts.adjust(request, 35, admin))
    request.refresh_from_db()
    acts.adjust(request, 30, admin, since="2026-11-01")
    acts.set_factor(raised.tariff, 12, "2026-02-01")
    statements.issue(raised.carrier, raised.tariff, by=admin, too_old_reason="Made up.")


def left_over(tariff, filer, admin):
    """What jobs and half-finished pages leave behind."""
    command("export_adjustments", "--company", tariff.company.slug)
    handling.mark_handled(clock.now(), tariff, by=admin)
    _grid_draft.remember(filer.memberships.get().carrier, {"voip-OH": "12"}, by=filer)
    rates = "tariff,element,kind,direction,interstate_rate,intrastate_rate,effective_on\n"
    rates += f"{tariff.slug},made-up-tandem,usage,both,0.01,0.02,2026-01-01\n"
    _uploads.start(Upload(kind="rates", name="rates.csv", started_by=admin), rates.encode())
    days = {"first_day": date(2026, 1, 1), "last_day": date(2026, 12, 31)}
    record_exports.start(RecordExport(company=tariff.company, **days), by=admin)
