"""The letters in a period's zip, and the spreadsheet that leads from a record to them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from django.utils import timezone

from audits._archive import Archive
from portal.paging import batches_of
from portal.records.models import Letter, LetterPart
from portal.tables.listings import RECORDS_AT_A_TIME, Listing, Row, ids_of, in_order_of, yes_or_no


def _loaded(ids: list[int], *related: str) -> list[Letter]:
    letters = Letter.objects.select_related("carrier__merged_into", *related)
    return in_order_of(ids, letters.defer("content"))


def _folder_of(letter: Letter) -> str:
    return f"letters/{letter.carrier.present.slug}"


def add_letters(archive: Archive, ids: Iterable[int]) -> None:
    for batch in batches_of(ids, RECORDS_AT_A_TIME):
        for letter in _loaded(batch, "file"):
            archive.add_letter(_folder_of(letter), letter)


def _rows(ids: list[int]) -> Iterator[Row]:
    """A row for each letter, or for each record in a joint letter."""
    withdrawn = set(ids_of(Letter.objects.filter(pk__in=ids, voids__isnull=False)))
    parts: dict[int, list[tuple[str, bool]]] = defaultdict(list)
    own_parts = LetterPart.objects.filter(letter__in=ids).order_by("pk")
    for letter_id, subject, void_id in own_parts.values_list("letter", "subject", "voids"):
        parts[letter_id].append((subject, void_id is not None))
    for letter in _loaded(ids):
        for subject, is_void in parts.get(letter.pk) or [(letter.subject, False)]:
            yield (
                subject,
                letter.carrier.present.name,
                letter.title,
                timezone.localtime(letter.created_at).isoformat(timespec="seconds"),
                yes_or_no(letter.pk in withdrawn or is_void),
                f"{_folder_of(letter)}/{letter.file_name}",
            )


LETTERS = Listing(
    "letters", ("reference", "carrier", "title", "issued_at", "withdrawn", "path"), _rows
)
