import io
import json
import subprocess

import pytest
from pypdf import PdfReader

from portal.records import files, pdf, seal
from portal.records.models import Letter
from tests import make
from tests.helpers import page_text, pdf_text, work


def issue(account, percent=40):
    make.filing(account, percent)
    work()
    return Letter.objects.last()


def pdfsig(content, folder):
    (folder / "letter.pdf").write_bytes(content)
    return subprocess.run(
        ["pdfsig", "-nocert", folder / "letter.pdf"], capture_output=True, text=True
    ).stdout


@pytest.fixture
def letter(account):
    return issue(account)


def test_pdfsig_accepts_the_signature_and_notices_a_change(letter, tmp_path):
    content = files.read(letter.file)
    assert "Signature is Valid" in (report := pdfsig(content, tmp_path))
    assert "Total document signed" in report
    assert "Digest Mismatch" in pdfsig(content.replace(b"%PDF-1.7", b"%PDF-1.6"), tmp_path)


def test_it_is_tagged_declares_pdfa_3_and_carries_its_figures(letter):
    reader = PdfReader(io.BytesIO(files.read(letter.file)))
    root = reader.root_object
    assert root["/MarkInfo"]["/Marked"]
    assert {"/StructTreeRoot", "/OutputIntents", "/AF"} <= set(root)
    assert (reader.xmp_metadata.pdfaid_part, reader.xmp_metadata.pdfaid_conformance) == ("3", "B")
    figures = json.loads(reader.attachments["figures.json"][0])
    assert (figures["reference"], float(figures["outcomes"][0]["usage_pvu"])) == (
        letter.subject,
        46,
    )


def test_old_letters_still_verify_after_the_company_supplies_its_own_key(
    letter, account, settings, tmp_path, client
):
    settings.SEAL_FILE = tmp_path / "own.pem"
    settings.SEAL_FILE.write_text(seal.new_pem())
    old, new = (files.read(one.file) for one in (letter, issue(account, 41)))
    own_certificate = seal._signer(seal.current_pem())[0].signing_cert.dump().hex().encode()
    assert [own_certificate in content.lower() for content in (old, new)] == [False, True]
    assert all("Signature is Valid" in pdfsig(content, tmp_path) for content in (old, new))
    checked = client.post(f"/check/{letter.code}/", {"copy": make.upload("copy.pdf", old)})
    assert "exactly the letter that was issued" in page_text(checked)


def test_the_public_page_confirms_a_letter_and_shows_no_factor(letter, account, client):
    assert letter.code in pdf_text(files.read(letter.file))
    text = page_text(
        client.get("/check/", {"code": letter.code.lower().replace("-", " ")}, follow=True)
    )
    assert "Issuer Test Telephone Date October 5, 2026" in text
    assert ("Not superseded" in text, "%" in text) == (True, False)

    issue(account, 41)
    changed = client.post(f"/check/{letter.code}/", {"copy": make.upload("c.pdf", b"%PDF-")})
    assert "Standing Superseded Your copy is not the file" in page_text(changed)
    assert client.get("/check/AAAA-AAAA-AAAA-AAAA-AAAA/").status_code == 404


def test_a_letter_fetches_nothing(tmp_path):
    (tmp_path / "own.css").write_text("p::after { content: 'FETCHED' }")
    html = f'<link rel="stylesheet" href="{(tmp_path / "own.css").as_uri()}"><p>Text</p>'
    assert "FETCHED" not in pdf_text(pdf.render(html, b"{}"))
