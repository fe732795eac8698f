import hashlib
import io
import zipfile
from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from audits import outcomes, thread
from audits.models import Verdict
from portal.records.models import Letter, Mail
from tests import make
from tests.helpers import page_text, records, work

SECRET = "We suspect padding"


def case_of(client, request):
    work()
    response = client.get(
        reverse("verification_case", args=[request.carrier.slug, request.reference])
    )
    with zipfile.ZipFile(io.BytesIO(response.getvalue())) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_the_turn_and_the_clock_follow_answers_and_questions(sent, staff, filer, travel):
    thread.reply(sent, "We are looking.", by=filer, hands_over=False)
    assert (sent.turn, sent.due_on) == ("carrier", date(2026, 11, 4))
    thread.reply(sent, "Here it is.", by=filer)
    travel("2026-11-20")
    assert (sent.turn, sent.is_overdue) == ("company", False)
    thread.reply(sent, "And September?", by=staff)
    assert (sent.turn, sent.due_on) == ("carrier", date(2026, 12, 20))


def test_a_double_click_sends_one_message(sent, filer):
    assert thread.reply(sent, "Here.", by=filer) == thread.reply(sent, "Here.", by=filer)


def test_the_due_date_only_moves_later(sent, staff, filer):
    with pytest.raises(ValidationError):
        thread.extend(sent, date(2026, 11, 1), by=staff)
    thread.extend(sent, date(2026, 11, 20), by=staff)
    assert "Answer due: November 20, 2026" in Mail.objects.get(to=filer.email).body


def test_an_answer_goes_to_the_assignee_alone(sent, staff, filer, admin):
    thread.assign(sent, admin, by=staff)
    thread.reply(sent, "Here.", by=filer)
    assert [m.to for m in Mail.objects.filter(subject__contains="has answered")] == [admin.email]


def test_a_viewer_reads_but_cannot_write(sent, as_user):
    client = as_user(make.person("viewer", sent.carrier))
    assert "On file 40%" in page_text(client.get(sent.get_absolute_url()))
    assert client.post(sent.get_absolute_url(), {"text": "Hello"}).status_code == 403


def test_a_note_reaches_the_carrier_by_no_route(sent, staff, filer, as_user):
    thread.add_note(sent, SECRET, by=staff)
    thread.reply(sent, "A reminder.", by=staff)
    outcomes.conclude(sent, Verdict.WITHDRAWN, by=staff)
    assert SECRET in page_text(as_user(staff).get(sent.get_absolute_url()))

    client = as_user(filer)
    seen = [
        *case_of(client, sent).values(),
        *case_of(as_user(staff), sent).values(),
        client.get(sent.get_absolute_url()).content,
        client.get(reverse("events", args=[sent.carrier.slug])).content,
        *(mail.body.encode() for mail in Mail.objects.all()),
        *(str(letter.content).encode() for letter in Letter.objects.all()),
    ]
    assert not [
        content
        for content in seen
        if SECRET.encode() in content or b"staff note" in content.lower()
    ]


def test_the_case_holds_everything_and_its_manifest_is_true(sent, staff, filer, as_user):
    client = as_user(filer)
    client.post(
        sent.get_absolute_url(), {"text": "Here.", "uploads": make.upload("a, b.txt", b"x")}
    )
    outcomes.conclude(sent, Verdict.WITHDRAWN, by=staff)
    case = case_of(client, sent)
    manifest = {row["path"]: row["sha256"] for row in records(case.pop("manifest.csv").decode())}
    assert manifest == {path: hashlib.sha256(content).hexdigest() for path, content in case.items()}
    assert sorted(path.split("/")[0] for path in case) == [
        *("events.csv", "evidence", "evidence", "filings", "letters", "letters", "letters"),
        *("readings", "rules", "summary.txt", "thread.txt"),
    ]
    assert b"Attached: a, b.txt" in case["thread.txt"]
