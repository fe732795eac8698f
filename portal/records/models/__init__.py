from portal.records.models.base import AppendOnly, AppendOnlyQuerySet, Job, RecordIsFinal
from portal.records.models.event import Event
from portal.records.models.letter import Letter
from portal.records.models.mail import Mail
from portal.records.models.scan import Scan
from portal.records.models.stored_file import StoredFile

__all__ = [
    "AppendOnly",
    "AppendOnlyQuerySet",
    "Event",
    "Job",
    "Letter",
    "Mail",
    "RecordIsFinal",
    "Scan",
    "StoredFile",
]
