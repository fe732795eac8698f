"""Issues a letter of each kind, for the programs that check PDFs."""

from string import ascii_letters

from audits import asking, outcomes
from audits.models import Verdict
from factors.filings import decisions
from factors.filings.submitting import submit_together
from portal.datadir import ASSETS_DIR
from portal.records import files
from portal.records.models import Letter
from tests import make
from tests.helpers import work
from tests.true_ups import money

PARTS = {"base", "filing", "first_bill", "items", "effect", "pius"}
PARTS |= {"figures", "files", "received", "signed", "why_it_waits"}
KINDS = {path.stem for path in (ASSETS_DIR / "templates/letters").iterdir()} - PARTS


def save_in(folder, account, admin, travel):
    """Each file's name starts with its letter's kind."""
    make.filing(account, explanation="\n".join(map("Line {}.".format, ascii_letters)))  # Two pages.
    make.services(account.tariff, "usage", "transport")
    make.piu(account, 70, "transport", direction="originating")
    travel("2026-10-20")
    decisions.decide(make.filing(account, 41), accept=True, by=admin)
    late = [
        make.submission(account, 42, batch="b"),
        make.submission(account, 60, factor="piu", batch="b"),
    ]
    decisions.decide_together(submit_together(late, by=None), accept=True, by=admin)
    request = asking.ask([account], factor="pvu", message="Records, please.", by=admin)
    outcomes.conclude(request, Verdict.WITHDRAWN, by=admin)
    money.set_rate(account.tariff)
    money.bill(*(money.line(account, f"2026-0{month}-01", billed=2100) for month in range(1, 10)))
    money.issue(account)
    work()
    for letter in Letter.to(account.carrier):
        (folder / f"{letter.kind}.{letter.pk}.pdf").write_bytes(files.read(letter.file))
