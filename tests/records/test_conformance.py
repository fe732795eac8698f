"""Letters keep to the standards that they declare. tests/services/ also asks veraPDF."""

import io
import json
import subprocess
import sys
from pathlib import Path

import pikepdf
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from portal import clock
from portal.records import branding, files
from portal.records.models import Letter
from tests import make
from tests.helpers import work
from tests.records import every_letter
from tests.records.test_branding import picture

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


def test_no_picture_asks_to_be_smoothed(account, admin):
    branding.change("Test Telephone", picture(), by=admin)
    pdf = letter_of(account)
    pictures = pdf.pages[0].Resources.XObject.values()
    assert [one.Interpolate for one in pictures] == [False, False]


@pytest.mark.live
def test_every_kind_of_letter_passes_outloud(account, admin, travel, tmp_path):
    branding.change("Test Telephone", picture(), by=admin)
    every_letter.save_in(tmp_path, account, admin, travel)
    command = [Path(sys.executable).with_name("outloud"), "--json", tmp_path / "report", tmp_path]
    subprocess.run(command, capture_output=True)
    results = json.loads((tmp_path / "report").read_text())["results"]
    assert {Path(result["path"]).name.split(".")[0] for result in results} == every_letter.KINDS
    assert [finding for result in results for finding in result["findings"]] == []
