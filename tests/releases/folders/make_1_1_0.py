"""Made 1.1.0.zip and 1.1.0.json here. It ran in a checkout of 1.1.0, and must not run again."""

import json
import shutil
from datetime import date
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

from audits import asking, disputes, moving, thread, voids
from factors.evidence import company, library
from factors.tariffs import changes, contacts
from factors.tariffs.models import Contact
from portal import clock
from portal.records import seal
from portal.users import people
from tests import make
from tests.helpers import command, records, work
from tests.ledger import acts
from tests.live import LivePortal
from tests.releases.reading import stored_letters
from tests.true_ups import money

DAYS = ["2025-06-01", "2025-09-01", "2025-11-01", "2025-12-01"]
SELLERS_REASON = "The seller sent a wrong sheet"
STUDY = b"period,total_minutes,ip_minutes\n2025Q3,1000,250"


def on(moment):
    return clock.set_to(make.moment(moment))


def dispute_a_statement_at_an_adjusted_figure(ohio, staff):
    with on("2025-10-05 10:00"):
        account = make.account(ohio, make.carrier("Made-Up Voice"), number="ADJUSTED")
        filer = make.person("filer", account.carrier, "filer@voice.example")
        make.filing(account, 40)
        request = acts.ask(account, staff)
        upload = make.upload("study.csv", STUDY)
        study = library.add_file(account.carrier, "traffic-study", upload, by=filer)
        thread.reply(request, "Our study.", by=filer, evidence=[study])
        acts.adjust(request, 25, staff)
    with on("2025-12-02 10:00"):
        money.bill(money.line(account, "2025-11-01", billed=1000))
        disputes.dispute_statement(money.issue(account), "C-9", by=filer)
    with on("2026-01-05 10:00"):
        make.filing(account, 30)


def void_the_outcome_of_an_unanswered_request(ohio, staff):
    with on("2026-01-06 10:00"):
        account = make.account(ohio, make.carrier("Made-Up Silent"), number="UNANSWERED")
        request = acts.adjust(acts.ask(account, staff), 20, staff)
    with on("2026-01-20 10:00"):
        acts.void(request)


def correct_a_sellers_figure(ohio):
    with on("2026-02-01 10:00"):
        account = make.account(ohio, make.carrier("Made-Up Seller"), number="SOLD")
        imported = acts.past_filings(account, "40,2025-04-05,")
        bought = moving.move(account, make.carrier("Made-Up Buyer"), date(2025, 8, 1), by=None)
        make.person("filer", bought.carrier, "filer@buyer.example")
    with on("2026-02-02 10:00"):
        money.bill(money.line(bought, "2025-09-01"))
    with on("2026-02-03 10:00"), changes.reviewed_by(lambda moved: SELLERS_REASON):
        voids.void(imported.reference, SELLERS_REASON, by=None)


def remove_two_people_and_add_one_again(ohio):
    with on("2026-02-04 10:00"):
        carrier = make.account(ohio, make.carrier("Made-Up Contacts"), number="CONTACTS").carrier
        contacts.add(Contact(carrier=carrier, email="gone@contacts.example"), by=None)
    with on("2026-02-05 10:00"):
        for name in ("gone", "back"):
            people.remove(
                make.person("filer", carrier, f"{name}@contacts.example"), carrier, by=None
            )
    with on("2026-02-06 10:00"):
        contacts.add(Contact(carrier=carrier, email="back@contacts.example"), by=None)


def send_the_companys_evidence(ohio, staff):
    with on("2026-02-07 10:00"):
        account = make.account(ohio, make.carrier("Made-Up Asker"), number="ASKS")
        [reading] = company.readings_of([counts := make.company_counts(date(2025, 12, 31))])
        company.set_factors([counts], {reading.field: Decimal(12)}, date(2026, 3, 1), by=staff)
    with on("2026-03-02 10:00"):
        filer = make.person("filer", account.carrier, "filer@asker.example")
        request = asking.ask([account], factor="pvu", message="Records, please.", by=filer)
        sent = [library.copy_for(account.carrier, counts)]
        thread.reply(request, "Our counts.", by=staff, evidence=sent)


def populate():
    """Prints what the export says at the end."""
    with on("2025-03-01 10:00"):
        ohio = make.tariff(slug="ohio", company=10, askers="either")
        staff = make.person("staff", email="staff@telco.example")
        money.set_rate(ohio)
    dispute_a_statement_at_an_adjusted_figure(ohio, staff)
    void_the_outcome_of_an_unanswered_request(ohio, staff)
    correct_a_sellers_figure(ohio)
    remove_two_people_and_add_one_again(ohio)
    send_the_companys_evidence(ohio, staff)
    with on("2026-03-03 10:00"):
        work()
        said = {day: records(command("export_factors", "--on", day)) for day in DAYS}
        print(json.dumps({"exports": said, "true_ups": money.true_ups()}))


def main():
    name = Path(__file__).with_name("1.1.0")
    with TemporaryDirectory() as path, LivePortal(folder := Path(path)) as portal:
        (folder / "seal.pem").write_text(seal.new_pem())
        (folder / "data/keys").mkdir(parents=True)
        (folder / "data/keys/secret_key").write_text("made up for a test folder")
        portal.environment["PORTAL_SEAL_FILE"] = str(folder / "seal.pem")
        portal.must("migrate")
        said = json.loads(portal.python(f"from {__name__} import populate; populate()"))
        expected = {"letters": stored_letters(portal)} | said
        shutil.make_archive(str(name), "zip", folder / "data")
    Path(f"{name}.json").write_text(json.dumps(expected) + "\n")
