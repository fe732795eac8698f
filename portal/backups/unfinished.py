"""The note that a restore keeps in the data folder, from its first change until its last."""

import json
import shlex
from dataclasses import asdict, dataclass
from pathlib import Path

from django.conf import settings

from portal import datadir


@dataclass(frozen=True)
class Restore:
    source: str
    # Says which backup is going into which database. Empty until the rows are about to commit.
    receipt: str = ""

    def advice(self) -> str:
        return (
            f"A restore has not finished. Run `pvu-portal restore {shlex.quote(self.source)}` "
            f"again. To give it up instead, delete {_path()}."
        )


def find() -> Restore | None:
    try:
        return Restore(**json.loads(_path().read_bytes()))
    except FileNotFoundError:
        return None


def note(source: Path, receipt: str = "") -> None:
    restore = Restore(str(source.absolute()), receipt)
    datadir.replace_file(_path(), json.dumps(asdict(restore)).encode())


def clear() -> None:
    _path().unlink()


def _path() -> Path:
    return settings.DATA_DIR / "unfinished-restore"
