"""Fills an empty portal for `benchmarks.records`. It needs Django to be set up."""

import os

from django.core.management import call_command
from django.db import transaction
from django.db.models import F

from benchmarks import dataset
from portal.paging import batches_of
from portal.records import files
from portal.records.models import Letter, StoredFile

# A real letter is larger, which costs time and disk. Memory goes by the number of letters.
LETTER_BYTES = 4000
# Above those of the evidence.
FIRST_FILE_ID = 1_000_000


def main(carriers: int) -> None:
    call_command("migrate", verbosity=0)
    dataset.build_ten_years(carriers)
    with transaction.atomic():
        for ids in batches_of(Letter.objects.values_list("pk", flat=True), 500):
            StoredFile.objects.bulk_create(map(_stand_in_for, ids))
        Letter.objects.update(file=F("pk") + FIRST_FILE_ID)


def _stand_in_for(letter_id: int) -> StoredFile:
    """Random bytes, which pack as badly as a PDF does."""
    content = files.from_bytes("letter.pdf", os.urandom(LETTER_BYTES))
    stored = files.write(content, "application/pdf", by=None)
    stored.pk = FIRST_FILE_ID + letter_id
    return stored
