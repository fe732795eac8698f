from typing import Any

from django.core.files import File

from portal import wording
from portal.commands.base import PortalCommand
from portal.errors import Refusal
from portal.records import files
from portal.records.models import StoredFile


class Command(PortalCommand):
    help = "Hash every stored file again, and list those that have changed or are missing."

    def handle(self, *args: Any, **options: Any) -> None:
        kept = StoredFile.objects.filter(purged_at=None)
        if faults := [fault for stored in kept.iterator() if (fault := _fault_in(stored))]:
            raise Refusal("\n".join(faults))
        self.stdout.write(f"All is as recorded: {wording.counted(kept.count(), 'file')} checked.")


def _fault_in(stored: StoredFile) -> str | None:
    try:
        with files.open_file(stored) as content:
            is_same = files.sha256(File(content)) == stored.sha256
    except FileNotFoundError:
        return f"Missing: {stored} ({stored.path})"
    return None if is_same else f"Changed: {stored} ({stored.path})"
