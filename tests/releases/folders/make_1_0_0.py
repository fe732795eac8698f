"""Made 1.0.0.zip and 1.0.0.json here. It ran in a checkout of 1.0.0, and must not run again."""

import json
import shutil
from datetime import date
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

from audits import asking, outcomes
from audits.models import Verdict
from factors.filings import decisions
from factors.imports.catalogue import IMPORTERS
from factors.tariffs import accounts
from portal import clock
from portal.records import seal
from tests import make
from tests.helpers import command, records, work
from tests.live import LivePortal
from tests.releases.reading import stored_letters

DAYS = ["2025-06-01", "2025-08-01", "2025-10-10", "2025-10-28", "2025-11-01", "2025-12-01"]
NUMBERS = ["PLAIN", "IMPORTED", "BILL-DAY", "PUT-AHEAD", "FOR-THE-RECORD", "TYPO", "PIU"]


def on(moment):
    return clock.set_to(make.moment(moment))


def mailed(account, percent, day):
    at, scan = make.moment(f"{day} 12:00"), make.document(account.carrier)
    return make.filing(account, percent, evidence=[scan], received_at=at)


def edit(account, changes="", **values):
    for name, value in values.items():
        setattr(account, name, value)
    accounts.save_account(account, by=None, changes=changes)


def populate():
    """Prints what the export said at each of three moments."""
    said = {}

    def export(moment):
        with on(moment):
            rows = {day: records(command("export_factors", "--on", day)) for day in DAYS}
        said[make.moment(moment).isoformat()] = rows

    with on("2025-03-01 10:00"):
        ohio, staff = make.tariff(slug="ohio"), make.person("staff", email="staff@telco.example")
        factor = f"tariff,percent,effective_on\nohio,10,{date(2012, 1, 1)}"
        IMPORTERS["company-factors"].run("made-up.csv", factor.encode(), by=None)
        carrier = make.carrier("Made-Up Voice")
        plain, _, bill_day, put_ahead, for_the_record, typo, piu = (
            make.account(ohio, carrier, number=number, piu=50) for number in NUMBERS
        )
    with on("2025-04-05 10:00"):
        for account in (plain, put_ahead, for_the_record):
            make.filing(account, 10)
    export("2025-04-06 10:00")
    with on("2025-07-20 10:00"):
        late = [make.filing(account, 20) for account in (put_ahead, for_the_record)]
    with on("2025-10-05 15:00"):
        edit(bill_day, bill_day=28)
        for account in (plain, bill_day, put_ahead, for_the_record):
            make.filing(account, 40)
        make.filing(typo, 4)
    export("2025-10-05 18:00")
    with on("2025-10-06 10:00"):
        mailed(typo, 40, "2025-10-05")
        decisions.decide(late[0], accept=True, displace_newer=True, reason="Made up.", by=staff)
        decisions.decide(late[1], accept=True, by=staff)
        edit(piu, "Starting PIU from “50” to “60”", piu=60)
        edit(bill_day, bill_day=10)
        request = asking.ask([bill_day], factor="pvu", message="Records, please.", by=staff)
        ruling = {request.items.get().pk: outcomes.Ruling(Verdict.ADJUSTED, Decimal(20))}
        outcomes.decide(request, ruling, reason="Made up.", by=staff)
    with on("2025-12-10 10:00"):
        rows = [
            "account,factor,percent,received_on,effective_on",
            "IMPORTED,pvu,20,2025-07-10,2025-12-01",
            "IMPORTED,pvu,40,2025-10-10,2025-11-01",
        ]
        IMPORTERS["filings"].run("made-up.csv", "\n".join(rows).encode(), by=None)
        work()
    export("2025-12-11 10:00")
    print(json.dumps(said))


def main():
    name = Path(__file__).with_name("1.0.0")
    with TemporaryDirectory() as path, LivePortal(folder := Path(path)) as portal:
        (folder / "seal.pem").write_text(seal.new_pem())
        (folder / "data/keys").mkdir(parents=True)
        (folder / "data/keys/secret_key").write_text("made up for a test folder")
        portal.environment["PORTAL_SEAL_FILE"] = str(folder / "seal.pem")
        portal.must("migrate")
        said = portal.python(f"from {__name__} import populate; populate()")
        expected = {"letters": stored_letters(portal), "exports": json.loads(said)}
        shutil.make_archive(str(name), "zip", folder / "data")
    Path(f"{name}.json").write_text(json.dumps(expected) + "\n")
