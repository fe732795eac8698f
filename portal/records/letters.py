"""Issuing a letter, and delivering it once a worker has made its PDF."""

import json
from collections.abc import Sequence
from typing import Any

import segno
from django.core.files.storage import default_storage
from django.core.serializers.json import DjangoJSONEncoder
from django.db import transaction
from django.template.loader import render_to_string

from portal.additions import hooks
from portal.links import absolute, link_to
from portal.models import Installation
from portal.records import branding, events, files, jobs, telling
from portal.records.models import Letter, LetterPart
from portal.roles.models import Carrier

# In base 64 it comes to 10 MB, which is all that many mail servers take.
LARGEST_MAILED = 7_000_000
AHEAD_IN_A_BATCH = 10


def issue(
    carrier: Carrier, subject: str, kind: str, title: str, content: dict[str, Any], batch: str = ""
) -> Letter:
    letter = Letter(
        carrier=carrier, subject=subject, kind=kind, title=title, content=content, batch=batch
    )
    letter.edition += Letter.objects.filter(subject=subject, kind=kind).count()
    issue_all([letter])
    return letter


def issue_all(new: Sequence[Letter]) -> None:
    """Issue several letters, each of which already has its edition.

    All but the first few let anyone else's letter go first. A joint letter's content has `items`,
    each with the `subject` that it concerns.
    """
    for letter in new[AHEAD_IN_A_BATCH:]:
        letter.can_wait = True
    events.record_all(
        events.new(
            "letter.issued",
            f"Letter issued: {letter.title}",
            by=None,
            carrier=letter.carrier,
            subject=letter.subject,
        )
        for letter in new
    )
    jobs.start_all(new)
    parts = (
        LetterPart(letter=letter, subject=item["subject"])
        for letter in new
        if letter.is_joint
        for item in letter.content["items"]
    )
    LetterPart.objects.bulk_create(parts, 500)
    telling.note_letters(letter.carrier for letter in new)


def html_of(letter: Letter) -> str:
    context = letter.content | {
        "letter": letter,
        "logo": _logo_of(letter),
        "is_demo": Installation.get().is_demo,
        "check_page": link_to("check_letter"),
        "qr_code": segno.make(link_to("check_letter", letter.code), mask=0).png_data_uri(
            scale=6, border=0
        ),
    }
    return render_to_string(f"letters/{letter.kind}.html", context)


def _logo_of(letter: Letter) -> str:
    issuers = (find(letter) for find in hooks.functions_on("letter's logo"))
    return next(issuers, "") or branding.current(letter.created_at).logo


def produce(letter: Letter) -> None:
    from portal.records import pdf, seal  # WeasyPrint is slow to import, and only workers need it.

    figures = {"reference": letter.subject, "kind": letter.kind, "issued_at": letter.created_at}
    attached = json.dumps(
        figures | letter.content, cls=DjangoJSONEncoder, indent=2, ensure_ascii=False
    )
    with jobs.kept_alive(letter):  # A statement's spreadsheet may take minutes.
        others = [make(letter) for make in hooks.functions_on(f"{letter.kind}'s attachments")]
        unsigned = pdf.render(html_of(letter), attached.encode(), others)
    content = seal.sign(unsigned, str(letter))
    stored = files.write(files.from_bytes(letter.file_name, content), "application/pdf", by=None)
    with transaction.atomic():
        if letter.batch:  # So that exactly one worker sees the batch complete.
            Carrier.ever.lock(letter.carrier)
        stored.save()
        if jobs.finish(letter, file=stored):
            letter.file = stored
            _announce(letter)
            return
        stored.delete()
    default_storage.delete(stored.path)


def _announce(letter: Letter) -> None:
    carrier = letter.carrier
    if not letter.batch:
        if letter.void:  # Withdrawn while it was being made.
            return
        attached = letter.file if letter.file and letter.file.size <= LARGEST_MAILED else None
        link = absolute(letter.get_absolute_url())
        context = {"letter": letter, "link": link, "is_attached": bool(attached)}
        telling.tell(carrier, "letter", context, attachment=attached)
    elif not Letter.to(carrier).filter(batch=letter.batch, file=None).exists():
        batch = list(
            Letter.to(carrier).not_void().filter(batch=letter.batch).select_related("file")
        )
        is_attached = sum(one.file.size for one in batch if one.file) <= LARGEST_MAILED
        link = link_to("batch", carrier.slug, letter.batch)
        context = {"letters": batch, "carrier": carrier, "link": link, "is_attached": is_attached}
        if batch:
            telling.tell(carrier, "letters", context, batch=letter.batch if is_attached else "")
