import hashlib
import subprocess
from datetime import date

import time_machine

from factors.evidence import library
from factors.tariffs.models import Tariff
from portal.records import files
from portal.records.models import Letter, Mail
from tests import make
from tests.helpers import letter_text, work


def test_the_letter_holds_all_that_a_dispute_needs(account):
    evidence = library.add_file(
        account.carrier, "form477", make.upload("form477.csv"), by=None, as_of=date(2026, 6, 30)
    )
    with time_machine.travel(make.moment("2026-10-16 23:59:59"), tick=False):
        filing = make.filing(account, evidence=[evidence])
    text = letter_text(Letter.objects.get())
    for expected in [
        "Test Telephone",
        f"Reference {filing.reference}",
        account.carrier.name,
        f"CIC {account.cic}",
        "P.U.C.O. No. 7, Section 2.3.10 (Ohio)",
        "Q3 2026 (July to September 2026)",
        "October 16, 2026, 11:59:59 PM EDT",
        "Our PVUT 10%",
        "= 40% + 10% × (100% − 40%) = 46%",
        "Effective date November 1, 2026",
        hashlib.sha256((make.CASES / "form477.csv").read_bytes()).hexdigest(),
        "Test Certifier, Controller",
        "until at least October 16, 2027",
        "Page 1 of 1",
    ]:
        assert expected in text


def test_names_stay_text_and_every_letter_has_a_glyph(account):
    name = 'Cañada Łódź Nguyễn <img src="x"> & Ελλάς'
    make.filing(make.account(account.tariff, make.carrier(name)))
    letter = Letter.objects.get()
    assert name in letter_text(letter)
    fonts = subprocess.check_output(["pdffonts", "-"], input=files.read(letter.file))
    assert all(b" yes " in line for line in fonts.splitlines()[2:])


def test_the_letter_keeps_the_names_of_the_day(account):
    make.filing(account)
    Tariff.objects.update(issuer="Renamed Since")
    assert "Renamed Since" not in letter_text(Letter.objects.get())


def test_the_call_detail_method_shows_both_results(db, in_window):
    make.filing(make.account(make.tariff(company=10, method="call-detail")))
    text = letter_text(Letter.objects.get())
    assert "40% × (100% − 10%) = 36%" in text
    assert "(100% − 40%) = 46%" in text


def test_it_is_mailed_once_to_those_who_file(account, filer):
    manager = make.person("manager", account.carrier)
    make.person("viewer", account.carrier)
    make.filing(account)
    work()
    work()
    sent = Mail.objects.filter(attachment=Letter.objects.get().file)
    assert sorted(mail.to for mail in sent) == [filer.email, manager.email]
