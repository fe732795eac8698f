import json
import shutil
import zipfile
from pathlib import Path

from django.conf import settings
from django.core.files.storage import default_storage

from portal import clock
from portal.backups import drafts, tables
from portal.errors import Refusal
from portal.records import knowledge
from portal.records.models import StoredFile

FORMAT = "pvu-portal-backup/1"


def back_up(target: Path) -> int:
    """Write a backup, and return its number of files. It appears only once it is complete."""
    migrations = tables.latest_migrations()
    with (
        drafts.draft_of(target) as draft,
        zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        about = {"format": FORMAT, "made_at": str(clock.now()), "migrations": migrations}
        archive.writestr("backup.json", json.dumps(about, indent=2))
        with knowledge.one_instant():
            for model in tables.models_at(migrations):
                name = f"tables/{model._meta.db_table}.jsonl"
                with archive.open(name, "w", force_zip64=True) as member:
                    tables.dump(model, member)
            paths = list(StoredFile.objects.filter(purged_at=None).values_list("path", flat=True))
        # A file is stored before its row and never changes, so these match the rows.
        for path in paths:
            _add_file(archive, path)
        for key in sorted(settings.KEYS_DIR.glob("*")):
            archive.write(key, f"keys/{key.name}")
    return len(paths)


def _add_file(archive: zipfile.ZipFile, path: str) -> None:
    try:
        source = default_storage.open(path, "rb")
    except FileNotFoundError as error:
        raise Refusal(f"The stored file {path} is missing. Run check_records.") from error
    with source, archive.open(f"files/{path}", "w", force_zip64=True) as member:
        shutil.copyfileobj(source, member)
