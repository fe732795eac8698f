import base64
from datetime import UTC, datetime
from email import policy
from email.message import EmailMessage
from unittest.mock import Mock

import pytest
from django.core.exceptions import ValidationError
from hypothesis import given, settings
from hypothesis import strategies as st

from factors.carrier_letters._email import is_email, read_email
from portal.records.documents import OLE_SIGNATURE
from tests.make import CASES

SHEET = (CASES / "letters/national.csv").read_bytes()
OUTLOOK = OLE_SIGNATURE + "__substg1.0_0037001F".encode("utf-16-le")
WINMAIL = bytes.fromhex("789f3e22") + b"packed"
SENT_AT = datetime(2026, 10, 14, 13, 30, tzinfo=UTC)


def message(sender="Zoë Peña <zoe@alder.example>", day=14, subject="Q3 factors – Alder"):
    made = EmailMessage(policy.SMTP)
    made["From"], made["Subject"] = sender, subject
    made["Date"] = f"{day} Oct 2026 09:30:00 -0400"
    made.set_content("Our factors are attached.\nZoë")
    return made


def attach(to, name="national.csv", content=SHEET, kind="application/octet-stream", **options):
    to.add_attachment(content, *kind.split("/"), filename=name, **options)
    return to


def read(made):
    return read_email(made.as_bytes())


def forwarding(*inner):
    outer = message("Pat Lee <pat@company.example>", day=20, subject="FW: Q3")
    for one in inner:
        outer.add_attachment(one)
    return outer


LETTER = attach(message()).as_bytes()
MBOX_LINE = b"From zoe@alder.example Wed Oct 14 09:30:00 2026\n"


@pytest.mark.parametrize(
    "content",
    [
        LETTER,
        LETTER.replace(b"\r\n", b"\n"),
        b"\xef\xbb\xbf" + LETTER,
        b"\r\n" + LETTER,
        MBOX_LINE + LETTER,
        LETTER.decode().encode("utf-16"),
    ],
    ids=["plain", "bare LF", "BOM", "blank line", "mbox", "UTF-16"],
)
def test_a_saved_email_gives_its_date_sender_and_attachments(content):
    assert is_email("letter", content)
    found = read_email(content)
    assert (found.sent_at, found.sender_name) == (SENT_AT, "Zoë Peña")
    assert (found.sender_address, found.subject) == ("zoe@alder.example", "Q3 factors – Alder")
    assert found.text == "Our factors are attached.\nZoë"
    assert (found.attachments, found.notes) == ([("national.csv", SHEET)], [])


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("national.csv", SHEET),
        ("memo.csv", b"From: Alder\nDate: 10/14/2026\nSubject: factors\n\nState,PIU\nOH,60"),
        ("misnamed.eml", b"%PDF-1.7"),
        ("old.xls", OLE_SIGNATURE + b"Workbook"),
    ],
)
def test_other_files_are_not_emails(name, content):
    assert not is_email(name, content)


@pytest.mark.parametrize(
    ("header", "field", "expected"),
    [
        ("Date: 14 Oct 2026 13:30:00 -0000", "sent_at", SENT_AT),
        ("Date: yesterday", "sent_at", None),
        ("Date: 31 Dec 9999 23:59:59 -0800", "sent_at", None),
        ("From: Lee, Pat <pat@alder.example>", "sender_name", "Lee, Pat"),
        ("From: Lee, Pat <pat@alder.example>", "sender_address", "pat@alder.example"),
        ("From: Zoë <zoe@alder.example>", "sender_name", "Zoë"),
        ("From: Alder Billing", "sender_name", "Alder Billing"),
        ("From: pat@", "sender_address", ""),
        ("Subject: =?utf-8?q?a=00b=0Ac?=", "subject", "ab c"),
    ],
)
def test_an_odd_header_is_read_or_left_empty(header, field, expected):
    assert getattr(read_email(f"{header}\n\nHello".encode()), field) == expected


def test_missing_headers_are_noted():
    assert read_email(b"Subject: factors\n\nHello").notes == [
        "The email has no date that can be read.",
        "The email has no sender that can be read.",
    ]


def test_html_is_read_as_text_where_there_is_no_other():
    made = message()
    html = "<style>p {}</style><![odd]><p>Q3 &amp;\nQ4</p><table><tr><td>PIU</td><td>60%</td></tr>"
    made.set_content(html, subtype="html")
    assert read(made).text == "Q3 & Q4\nPIU 60%"


def test_text_with_control_characters_or_an_unknown_character_set_is_still_read():
    assert read_email(b"Content-Type: text/plain; charset=odd\n\nHel\0l\x1bo").text == "Hello"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("facteurs d’été.csv", "facteurs d’été.csv"),
        ("../../q3.csv", "q3.csv"),
        ("C:\\Users\\zoe\\q3.csv", "q3.csv"),
        (None, "attachment-1.csv"),
    ],
)
def test_an_attachment_gets_a_plain_name(name, expected):
    assert read(attach(message(), name, kind="text/csv")).attachments == [(expected, SHEET)]


def test_a_name_may_be_encoded_as_outlook_does_it():
    content = LETTER.replace(b"national.csv", b"=?iso-8859-1?Q?=E9t=E9.csv?=")
    assert read_email(content).attachments[0].name == "été.csv"


def test_signatures_are_left_out_but_not_a_scanned_letter():
    made = message()
    made.add_alternative('<img src="cid:logo@alder">', subtype="html")
    made.get_payload(1).add_related(b"logo", "image", "png", cid="<logo@alder>")
    attach(made, "scan.png", b"scan", "image/png", disposition="inline", cid="<scan@alder>")
    attach(made, "letter.pdf", b"%PDF-", "application/pdf", disposition="inline")
    attach(made, "smime.p7s", b"signed", "application/pkcs7-signature")
    assert [one.name for one in read(made).attachments] == ["scan.png", "letter.pdf"]


@pytest.mark.parametrize(
    ("name", "content", "note"),
    [
        ("winmail.dat", WINMAIL, "Open the email in Outlook and save them"),
        ("Q3.msg", OUTLOOK, "Q3.msg was left out. This email is in Outlook's own"),
        ("q3.csv", b"", "q3.csv was left out, since it is empty."),
    ],
)
def test_an_attachment_that_cannot_serve_is_noted(name, content, note):
    found = read(attach(message(), name, content))
    assert (found.attachments, note in found.notes[0]) == ([], True)


def test_an_error_in_the_email_package_is_reported_as_damage(monkeypatch):
    # Which mangled headers raise one differs between releases of Python.
    monkeypatch.setattr(EmailMessage, "get_filename", Mock(side_effect=IndexError))
    with pytest.raises(ValidationError, match="damaged"):
        read_email(LETTER)


def as_base64_message():
    head = b"From: Pat Lee <pat@company.example>\nDate: 20 Oct 2026 09:30:00 -0400\n"
    head += b"Content-Type: message/rfc822\nContent-Transfer-Encoding: base64\n\n"
    return head + base64.encodebytes(LETTER)


@pytest.mark.parametrize(
    "content",
    [
        forwarding(attach(message())).as_bytes(),
        forwarding(forwarding(attach(message()))).as_bytes(),
        attach(forwarding(attach(message()))).as_bytes(),
        attach(forwarding(), "Q3.eml", LETTER).as_bytes(),
        as_base64_message(),
    ],
    ids=["once", "twice", "attached again", "as a file", "in base64"],
)
def test_a_forwarded_email_offers_the_date_and_sender_of_the_original(content):
    found = read_email(content)
    assert (found.sent_at, found.sender_address) == (SENT_AT, "zoe@alder.example")
    assert found.attachments == [("national.csv", SHEET)]
    assert "The email from Pat Lee of October 20, 2026 forwards another." in found.notes[-1]


def test_an_email_that_forwards_several_keeps_its_own_sender():
    found = read(forwarding(attach(message()), attach(message(), "other.csv", b"PIU\n60")))
    assert (found.sender_name, len(found.attachments)) == ("Pat Lee", 2)
    assert "forwards 2 others" in found.notes[0]


def test_an_email_forwarded_as_text_is_noted():
    assert "may not be the carrier's" in read(attach(forwarding())).notes[0]


def nested(depth):
    return b"From: a@alder.example\nContent-Type: message/rfc822\n\n" * depth + LETTER


def with_many_parts():
    head = b"Content-Type: multipart/mixed; boundary=b\n\n"
    return head + b"--b\n\nHello\n" * 600 + b"--b--\n"


REFUSED = {
    "Outlook": (OUTLOOK, "Outlook's own .msg format"),
    "winmail": (WINMAIL, "winmail.dat"),
    "empty": (b"", "not a saved email"),
    "a sheet": (SHEET, "not a saved email"),
    "cut short": (LETTER[:-100], "damaged or cut short"),
    "bad base64": (LETTER.replace(base64.b64encode(SHEET)[:8], b"!!!!!!!!"), "damaged"),
    "no boundary": (b"Content-Type: multipart/mixed\n\nHello", "damaged"),
    "encrypted": (b"Content-Type: application/pkcs7-mime\n\nAAAA", "encrypted"),
    "a mailbox": ((MBOX_LINE + LETTER) * 2, "several emails"),
    "deep": (nested(40), "too many inside one another"),
    "very deep": (nested(3000), "too many inside one another"),
    "many parts": (with_many_parts(), "too many parts"),
}


@pytest.mark.parametrize(("content", "cause"), REFUSED.values(), ids=REFUSED)
def test_what_cannot_be_read_is_refused_with_its_cause(content, cause):
    assert is_email("letter.eml", content)
    with pytest.raises(ValidationError, match=cause):
        read_email(content)


@settings(deadline=None)
@given(st.integers(0, 900), st.integers(0, 20), st.text("\"<>@;:=?*'\\(),\n\0é", max_size=6))
def test_a_mangled_email_is_read_as_storable_text_or_refused(at, cut, put):
    try:
        found = read_email(LETTER[:at] + put.encode("latin-1") + LETTER[at + cut :])
    except ValidationError:
        return
    words = [found.sender_name, found.sender_address, found.subject, found.text, *found.notes]
    assert b"\0" not in "".join([*words, *(one.name for one in found.attachments)]).encode()
