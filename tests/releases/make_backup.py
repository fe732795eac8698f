"""Adds this version's backup, and its answers, to those that later versions must restore."""

import json
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from portal.records import seal
from tests.live import LivePortal
from tests.releases import names
from tests.releases.reading import answers, stored_letters


def main():
    backup = Path(__file__).with_name(f"{version('pvu-portal')}.zip")
    assert not backup.exists(), "A released backup must never be made again."
    with TemporaryDirectory() as name, LivePortal(folder := Path(name)) as portal:
        (folder / "seal.pem").write_text(seal.new_pem())
        (folder / "data/keys").mkdir(parents=True)
        (folder / "data/keys/secret_key").write_text("made up for a test backup")
        portal.environment["PORTAL_SEAL_FILE"] = str(folder / "seal.pem")
        portal.must("migrate")
        portal.python("from tests.releases.records import populate; populate()")
        token = portal.must("create_token", "admin@telco.example").strip()
        expected = {"made_up_token": token, "letters": stored_letters(portal)}
        portal.must("backup", backup)
        expected["answers"] = answers(portal.start(), token)
    backup.with_suffix(".json").write_text(json.dumps(expected, indent=1) + "\n")
    names.write(Path(__file__).parents[2])
