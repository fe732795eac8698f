"""Letters keep to the standards that they declare. No PDF/A validator is at hand."""

import io
import json
import subprocess
import sys
from pathlib import Path
from string import ascii_letters

import pikepdf
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from audits import asking, outcomes
from audits.models import Verdict
from factors.filings import decisions
from portal import clock
from portal.datadir import ASSETS_DIR
from portal.records import branding, files
from portal.records.models import Letter
from tests import make
from tests.helpers import work
from tests.records.test_branding import picture
from tests.true_ups import money

NO_FONT_HAS = "\U00018b00"


def letter_of(account):
    make.filing(account)
    work()
    return pikepdf.open(io.BytesIO(files.read(Letter.objects.get().file)))


def declared(pdf):
    metadata = pdf.open_metadata()
    return metadata.pdfa_status, metadata.get("pdfuaid:part")


def test_a_letter_declares_pdfa_3_and_pdfua_1(account):
    assert declared(letter_of(account)) == ("3B", "1")


def test_pdfuas_mark_is_described_as_pdfa_demands(account):
    described = b"<pdfaSchema:namespaceURI>http://www.aiim.org/pdfua/ns/id/<"
    assert described in letter_of(account).Root.Metadata.read_bytes()


@pytest.fixture(params=["P-256", "RSA"])
def either_key(request, settings, tmp_path):
    if request.param == "RSA":
        key, pem = rsa.generate_private_key(65537, 2048), serialization.Encoding.PEM
        name = x509.Name.from_rfc4514_string("CN=Test")
        times = clock.now().replace(year=2020, day=1), clock.now().replace(year=2100, day=1)
        made = x509.CertificateBuilder(name, name, key.public_key(), 1, *times)
        plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        settings.SEAL_FILE = tmp_path / "seal.pem"
        settings.SEAL_FILE.write_bytes(
            key.private_bytes(pem, *plain) + made.sign(key, hashes.SHA256()).public_bytes(pem)
        )


def test_the_seal_leaves_it_pdf_1_7(account, either_key):
    pdf = letter_of(account)
    assert (pdf.pdf_version, pdf.Root.get("/Version")) == ("1.7", None)


def test_both_sets_of_metadata_agree(account):
    pdf = letter_of(account)
    assert pdf.open_metadata()["pdf:Producer"] == pdf.docinfo.Producer


def test_the_signed_field_is_the_tagged_one(account):
    pdf = letter_of(account)
    [field], tag = pdf.Root.AcroForm.Fields, pdf.Root.StructTreeRoot.K[0].K[-1]
    assert (tag.S, tag.K.Obj.objgen, "/V" in field) == ("/Form", field.objgen, True)


def test_a_letter_with_a_box_for_a_character_declares_neither(account):
    other = make.account(account.tariff, make.carrier(f"Voice {NO_FONT_HAS}"))
    assert declared(letter_of(other)) == ("", None)


def test_a_box_in_one_letter_does_not_spoil_the_next(account):
    make.filing(make.account(account.tariff, make.carrier(f"Voice {NO_FONT_HAS}")))
    make.filing(account)
    work()
    assert declared(pikepdf.open(io.BytesIO(files.read(Letter.objects.last().file)))) == ("3B", "1")


@pytest.mark.live
def test_every_kind_of_letter_passes_outloud(account, admin, travel, tmp_path):
    make.filing(account, explanation="\n".join(map("Line {}.".format, ascii_letters)))  # Two pages.
    make.services(account.tariff, "usage", "transport")
    make.piu(account, 70, "transport", direction="originating")
    travel("2026-10-20")
    decisions.decide(make.filing(account, 41), accept=True, by=admin)
    request = asking.ask([account], factor="pvu", message="Records, please.", by=admin)
    outcomes.conclude(request, Verdict.WITHDRAWN, by=admin)
    branding.change("Test Telephone", picture(), by=admin)
    money.set_rate(account.tariff)
    money.bill(*(money.line(account, f"2026-0{month}-01", billed=2100) for month in range(1, 10)))
    money.issue(account)
    work()
    for letter in Letter.objects.all():
        (tmp_path / f"{letter.kind}.{letter.pk}.pdf").write_bytes(files.read(letter.file))
    command = [Path(sys.executable).with_name("outloud"), "--json", tmp_path / "report", tmp_path]
    subprocess.run(command, capture_output=True)
    results = json.loads((tmp_path / "report").read_text())["results"]
    kinds = {path.stem for path in (ASSETS_DIR / "templates/letters").iterdir()}
    parts = {"base", "filing", "items", "effect", "pius"}
    assert {Path(result["path"]).name.split(".")[0] for result in results} == kinds - parts
    assert [finding for result in results for finding in result["findings"]] == []
