"""How a carrier's sheet was matched, for its next sheet with the same headings."""

import hashlib
from collections.abc import Sequence

from factors.carrier_letters._columns import Vocabulary
from factors.carrier_letters._sheet import signature_of
from factors.evidence.models import SavedLayout
from portal.roles.models import Carrier
from portal.tables.header import Chosen, Column
from portal.tables.matching import Sample


def remembered(carrier: Carrier, content: bytes, columns: Sequence[Column]) -> Chosen:
    saved = carrier.saved_layouts.filter(signature=_signature(content, columns)).first()
    return saved.layout["places"] if saved else {}


def guess(sample: Sample, columns: Sequence[Column]) -> Chosen:
    """Match the columns by their headings alone: contents cannot tell one factor from another."""
    vocabulary, places = Vocabulary(columns), dict[str, int | None]()
    for place, heading in enumerate(sample.headings):
        if column := vocabulary.column_of(heading):
            places.setdefault(column.name, place)
    return dict.fromkeys(column.name for column in columns) | places


def remember(carrier: Carrier, content: bytes, columns: Sequence[Column], chosen: Chosen) -> None:
    SavedLayout.objects.update_or_create(
        carrier=carrier,
        signature=_signature(content, columns),
        defaults={"layout": {"places": dict(chosen)}, "uses_number_list": False},
    )


def _signature(content: bytes, columns: Sequence[Column]) -> str:
    """The key under which a sheet's matching is kept.

    It never equals the key of a matching of evidence, though both are kept in one table.
    """
    return hashlib.sha256(f"letter:{signature_of(content, columns)}".encode()).hexdigest()
