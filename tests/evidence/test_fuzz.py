"""Whatever is done to a file, our readers give a result or a refusal."""

import io
import random
import zipfile

import pytest
from django.core.management import CommandError

from tests.evidence.test_as_saved import CONTEXTS, SAVED, T, read

PIECES = [*(bytes([b]) for b in b"\0\n\r\"',;\t|%\\<>=-:.09e\xff"), b"9" * 30, "６é".encode()]
FILES = [
    ("asterisk-duplicate-rows.csv", "call-detail", CONTEXTS, 6),
    ("broadworks.csv", "call-detail", "", 6),
    ("sip-uri-display-name.csv", "call-detail", f"{T} --zone=UTC", 6),
    ("start-and-end-only.csv", "call-detail", T, 6),
    ("calls.tar.gz", "call-detail", "--view=carrier", 30),
    ("477-strict.xlsx", "form477", "", 100),
    ("study-merged-period.xlsx", "traffic-study", "", 100),
    ("study-own-headings.csv", "traffic-study", "", 200),
]


def spoiled(content, chance):
    if zipfile.is_zipfile(io.BytesIO(content)) and chance.random() < 0.8:
        given, output = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
        chosen = chance.choice([name for name in given.namelist() if "theme" not in name])
        with zipfile.ZipFile(output, "w") as archive:
            for name in given.namelist():
                part = given.read(name)
                archive.writestr(name, spoiled(part, chance) if name == chosen else part)
        return output.getvalue()
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(content) + 1)
        content = content[:at] + chance.choice(PIECES) + content[at + chance.choice([0, 1, 9]) :]
    return content


@pytest.mark.parametrize(("name", "kind", "options", "tries"), FILES)
def test_a_spoiled_file_gives_a_result_or_a_refusal(tmp_path, name, kind, options, tries):
    chance, path = random.Random(name), tmp_path / "spoiled"
    for _ in range(tries):
        path.write_bytes(spoiled((SAVED / name).read_bytes(), chance))
        try:
            result = read(path, options, kind)
        except CommandError as refusal:
            said = str(refusal)
        else:
            assert 0 <= result["voip"] <= result["total"]
            continue
        assert said.endswith((".", "?", ")")), said
        assert "could not be added up" not in said
