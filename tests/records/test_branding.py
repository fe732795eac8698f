import io

import pytest
from django.urls import reverse
from PIL import Image
from pypdf import PdfReader

from portal.records import branding, files, mail
from portal.records.messages import message_of
from tests import make
from tests.helpers import page_text, work
from tests.ledger import acts


def picture(size=(1500, 300), kind="PNG"):
    Image.new("RGB", size, "navy").save(output := io.BytesIO(), kind)
    return make.upload(f"logo.{kind.lower()}", output.getvalue())


@pytest.fixture
def brand(admin):
    return branding.change("Café & Sons Telephone", picture(), by=admin)


def test_the_sign_in_page_names_the_company_of_the_profiles_until_one_is_set(account, client):
    assert "Test Telephone Sign in" in page_text(client.get(reverse("account_login")))


def test_the_sign_in_page_has_the_name_and_the_logo(brand, client):
    page = client.get(reverse("account_login"))
    assert ("Café & Sons Telephone" in page_text(page), reverse("logo") in page.text) == (
        True,
        True,
    )


def test_the_logo_is_served_as_a_small_png_whatever_was_given(admin, as_user, client):
    as_user(admin).post(reverse("edit_brand"), {"name": "A", "logo": picture(kind="JPEG")})
    served = Image.open(io.BytesIO(client.get(reverse("logo")).content))
    assert (served.format, served.size) == ("PNG", (720, 144))


@pytest.mark.parametrize("content", [b"<svg onload='x'/>", picture().read()[:200], b""])
def test_a_file_that_is_no_picture_is_refused(content, admin, as_user):
    data = {"name": "A", "logo": make.upload("logo.png", content)}
    assert "logo" in as_user(admin).post(reverse("edit_brand"), data).context["form"].errors


def test_a_new_name_keeps_the_logo(brand, admin):
    assert branding.change("Other", None, by=admin).logo == brand.logo


def test_mail_is_from_the_company_and_signed_by_it(brand):
    message = message_of(mail.queue("a@x.example", "Subject", "Text"))
    assert message.body == "Text\n\n-- \nCafé & Sons Telephone\n"
    assert "Caf=C3=A9" in message.message()["From"]


def test_mail_carries_the_logo_beside_its_text_and_its_attachment(brand):
    attached = files.store(files.from_bytes("a.pdf", b"%PDF-"), "application/pdf", by=None)
    sent = mail.queue("a@x.example", "Subject", "<b>Text</b>", attachment=attached)
    parts = {part.get_content_type(): part for part in message_of(sent).message().walk()}
    assert [*parts] == [
        *("multipart/mixed", "multipart/alternative", "text/plain"),
        *("multipart/related", "text/html", "image/png", "application/pdf"),
    ]
    assert "&lt;b&gt;Text" in parts["text/html"].get_payload()


def test_a_letter_has_the_logo_of_its_own_day(account, admin):
    before = make.filing(account)
    branding.change("Test Telephone", picture(), by=admin)
    after = make.filing(account)
    work()
    pages = (
        PdfReader(io.BytesIO(files.read(acts.letter_of(one).file))).pages for one in (before, after)
    )
    assert [[len(page.images) for page in own] for own in pages] == [[1], [2]]
