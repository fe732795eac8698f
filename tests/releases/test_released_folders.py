"""A data folder of 1.0.0, with each case in which that version let an older figure win."""

import json
import shutil
from pathlib import Path

import pytest

from tests.helpers import records
from tests.live import LivePortal
from tests.releases.reading import stored_letters

FOLDER = Path(__file__).with_name("folders")
EXPECTED = json.loads((FOLDER / "1.0.0.json").read_text())
EXPORTS = """
import json
from tests.helpers import command, records

def export(day, moment):
    return records(command("export_factors", "--on", day, *["--as-known", moment] * bool(moment)))

print(json.dumps({{m: {{day: export(day, m) for day in {days}}} for m in {moments}}}))
"""
PAGES = """
from django.conf import settings
from django.test import Client
from portal.roles.models import User
from tests.helpers import page_text

settings.STAFF_NEED_SECOND_FACTOR = False
client = Client(SERVER_NAME="localhost")
client.force_login(User.objects.get(email="staff@telco.example"))
print(page_text(client.get("{path}", follow=True)))
"""


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    portal = LivePortal(tmp_path_factory.mktemp("folder"), DATABASE_URL="")
    shutil.unpack_archive(FOLDER / "1.0.0.zip", portal.folder / "data")
    done = portal.run("migrate")
    assert done.returncode == 0, done.stderr
    portal.said, _, listed = done.stderr.partition("\n")
    portal.stretches = records(listed)
    moments = [*EXPECTED["exports"], ""]
    days = list(EXPECTED["exports"][moments[0]])
    portal.exports = json.loads(portal.python(EXPORTS.format(days=days, moments=moments)))
    return portal


def test_the_letters_are_the_same_byte_for_byte(upgraded):
    assert stored_letters(upgraded) == EXPECTED["letters"]
    assert "All is as recorded" in upgraded.must("check_records")


@pytest.mark.parametrize("moment", EXPECTED["exports"])
def test_as_known_before_the_upgrade_is_what_was_exported_then(upgraded, moment):
    assert upgraded.exports[moment] == EXPECTED["exports"][moment]


def test_the_upgrade_lists_each_stretch_that_moves(upgraded):
    assert "The upgrade changed the figures of 6 stretches" in upgraded.said
    columns = ("account", "first_day", "usage_pvu_before", "usage_pvu")
    assert {tuple(row[name] for name in columns) for row in upgraded.stretches} == {
        ("BILL-DAY", "2025-10-28", "46", "28"),
        ("IMPORTED", "2025-12-01", "28", "46"),
        ("TYPO", "2025-11-01", "13.6", "46"),
    }


def test_no_figure_moves_outside_that_list(upgraded):
    *_, last = EXPECTED["exports"].values()
    for day, rows in last.items():
        pairs = zip(rows, upgraded.exports[""][day], strict=True)
        moved = {(old["account"], old["direction"]) for old, new in pairs if old != new}
        listed = (row for row in upgraded.stretches if row["first_day"] <= day <= row["last_day"])
        assert moved == {(row["account"], row["direction"]) for row in listed}, day


def test_staff_are_led_to_the_list(upgraded):
    assert "6 stretches" in upgraded.python(PAGES.format(path="/"))
    assert "BILL-DAY" in upgraded.python(PAGES.format(path="/billing/corrections/upgrade/"))


def test_it_is_said_once(upgraded):
    assert "upgrade" not in upgraded.run("migrate").stderr
