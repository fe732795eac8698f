import io
from urllib.parse import unquote

import pytest
from django.core.exceptions import ValidationError
from openpyxl import Workbook
from PIL import Image
from pypdf import PdfWriter

from portal.records import documents
from tests import make


def saved(save, *arguments):
    buffer = io.BytesIO()
    save(buffer, *arguments)
    return buffer.getvalue()


def pdf(password=None):
    writer = PdfWriter()
    writer.add_blank_page(100, 100)
    if password is not None:
        writer.encrypt(password, "owner", permissions_flag=0, algorithm="AES-256")
    return saved(writer.write)


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("plain.pdf", pdf(), "pdf"),
        ("copy-protected.pdf", pdf(""), "pdf"),
        ("misnamed.pdf", saved(Image.new("RGB", (9, 9)).save, "PNG"), "png"),
        ("scan.jpg", saved(Image.new("RGB", (9, 9)).save, "JPEG"), "jpeg"),
        ("fax.tif", saved(Image.new("1", (9, 9)).save, "TIFF"), "tiff"),
        ("study.xlsx", saved(Workbook().save), "sheet"),
        ("notes.txt", "Cañada".encode("utf-16"), "plain"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_document_is_known_by_its_content(name, content, kind):
    assert documents.content_type_of(make.upload(name, content)).endswith(kind)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (pdf("secret"), "needs a password"),
        (pdf()[:60], "damaged PDF"),
        (b"<html><script></script>", "judging by its content"),
        (b"", "is empty"),
        (b"%PDF-" + bytes(documents.LARGEST_FILE), "limit of 50 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_its_cause(content, cause):
    with pytest.raises(ValidationError, match=cause):
        documents.content_type_of(make.upload("study.pdf", content))


def test_an_awkward_file_name_downloads_whole(account, filer, as_user):
    name = 'O\'Neil, "Cañada"; Q3.txt'
    response = as_user(filer).get(make.document(account.carrier, name).download_url)
    assert unquote(response["Content-Disposition"]) == f"attachment; filename*=utf-8''{name}"
    assert response["X-Content-Type-Options"] == "nosniff"
    assert response.getvalue() == name.encode()
