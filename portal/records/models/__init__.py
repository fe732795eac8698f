from portal.records.models.base import AppendOnly, AppendOnlyQuerySet, Job, RecordIsFinal
from portal.records.models.brand import Brand
from portal.records.models.earlier_version import EarlierVersion
from portal.records.models.event import Event
from portal.records.models.held_table import HeldTable
from portal.records.models.letter import Letter, LetterPart
from portal.records.models.mail import Mail
from portal.records.models.scan import Scan
from portal.records.models.stored_file import StoredFile
from portal.records.models.void import (
    Final,
    FinalQuerySet,
    TheOneNotVoid,
    Void,
    Voidable,
    VoidableQuerySet,
)

__all__ = [
    "AppendOnly",
    "AppendOnlyQuerySet",
    "Brand",
    "EarlierVersion",
    "Event",
    "Final",
    "FinalQuerySet",
    "HeldTable",
    "Job",
    "Letter",
    "LetterPart",
    "Mail",
    "RecordIsFinal",
    "Scan",
    "StoredFile",
    "TheOneNotVoid",
    "Void",
    "Voidable",
    "VoidableQuerySet",
]
