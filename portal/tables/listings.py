"""A kind of record as a spreadsheet. Only a batch of the records is in memory at a time."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import IO, Any, TypeVar

from django.db.models import Model, QuerySet

from portal.paging import batches_of
from portal.tables import writer

Record = TypeVar("Record", bound=Model)
Row = Sequence[writer.Cell]
RECORDS_AT_A_TIME = 500


@dataclass(frozen=True)
class Listing:
    name: str
    columns: Sequence[str]
    # Is given a batch of ids. It takes the same number of queries, however many there are.
    rows_of_batch: Callable[[list[int]], Iterable[Row]]

    def rows(self, ids: Iterable[int]) -> Iterator[Row]:
        for batch in batches_of(ids, RECORDS_AT_A_TIME):
            yield from self.rows_of_batch(batch)

    def spooled(self, file_format: str, ids: Iterable[int]) -> IO[bytes]:
        """The spreadsheet in a temporary file, ready to be read. The caller closes it."""
        file = tempfile.TemporaryFile()  # noqa: SIM115
        try:
            writer.write_to(file, file_format, self.columns, self.rows(ids))
        except BaseException:
            file.close()
            raise
        file.seek(0)
        return file


def ids_of(records: QuerySet[Any]) -> list[int]:
    return list(records.prefetch_related(None).values_list("pk", flat=True))


def in_order_of(ids: list[int], records: QuerySet[Record]) -> list[Record]:
    found = records.order_by().in_bulk(ids)
    return [found[pk] for pk in ids if pk in found]


def yes_or_no(is_so: bool) -> str:
    return "yes" if is_so else "no"
