"""A backup or a zip of records is written to a hidden, locked draft beside its target.

The lock ends with its process, so a draft that can be locked was left by a killed command.
"""

import fcntl
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from django.conf import settings

from portal.errors import Refusal

PREFIX, SUFFIX = ".pvu-portal-backup-", ".part"


@contextmanager
def draft_of(target: Path) -> Iterator[IO[bytes]]:
    """A file that only its owner can read. It becomes the target if the block ends well."""
    if not target.parent.is_dir() or (target.exists() and not target.is_file()):
        raise Refusal(f"{target} cannot be written. Name a file in a folder that exists.")
    folder = target.parent.resolve()
    _clear_abandoned(folder)
    file, draft = _locked_draft(folder)
    try:
        with file:
            _link_to(draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
            draft.replace(target)
    finally:
        _remove(draft)


def _locked_draft(folder: Path) -> tuple[IO[bytes], Path]:
    while True:
        descriptor, name = tempfile.mkstemp(SUFFIX, PREFIX, folder)
        file = os.fdopen(descriptor, "w+b")
        with suppress(OSError):  # On a share with no locks, no other backup can lock it either.
            fcntl.flock(file, fcntl.LOCK_EX)
        # Until it was locked, another backup could take it for abandoned and remove it.
        if Path(name).exists():
            return file, Path(name)
        file.close()


def _links_folder() -> Path:
    """Links to the drafts, by which a backup finds those in folders other than its own."""
    return settings.DATA_DIR / "backup-drafts"


def _link_to(draft: Path) -> None:
    with suppress(OSError):  # A full or read-only data folder must not stop a backup.
        _links_folder().mkdir(exist_ok=True)
        (_links_folder() / draft.name).symlink_to(draft)


def _clear_abandoned(folder: Path) -> None:
    pattern = f"{PREFIX}*{SUFFIX}"
    for path in [*folder.glob(pattern), *_links_folder().glob(pattern)]:
        with suppress(OSError):  # It is being written, or is another user's.
            draft = path.resolve().with_name(path.name)  # A link leads to nothing but a draft.
            _remove_unless_locked(draft)


def _remove_unless_locked(draft: Path) -> None:
    try:
        with draft.open("r+b") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            _remove(draft)
    except FileNotFoundError:
        _remove(draft)  # Its link may be left.


def _remove(draft: Path) -> None:
    for path in (draft, _links_folder() / draft.name):
        with suppress(OSError):
            path.unlink()
