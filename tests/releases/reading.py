"""What a portal holds, as told by the commands and calls that it promises to keep."""

import json
from urllib.request import Request

from tests.helpers import records
from tests.live import fetch
from tests.make import CASES

DAYS = ["2012-03-01", "2026-06-30", "2026-11-01", "2026-12-01"]
LETTERS = """
import hashlib, json
from portal.records import files
from portal.records.models import Letter
made = {one.file_name: files.read(one.file) for one in Letter.objects.exclude(file=None)}
print(json.dumps({name: hashlib.sha256(pdf).hexdigest() for name, pdf in made.items()}))
"""


def call(portal, token, path):
    headers = {"Authorization": f"Bearer {token}"}
    return fetch(Request(f"{portal.url}/api/v1/{path}", headers=headers))


def answers(portal, token):
    found = {
        f"factors on {day}": records(portal.must("export_factors", "--on", day)) for day in DAYS
    }
    found["rated usage"] = records(portal.must("rate_usage", CASES / "usage.csv"))
    found["true-ups"] = records(portal.must("export_true_ups"))
    found["adjustments"] = records(portal.must("export_adjustments"))
    for path in ("accounts", "filings", "verifications", "statements", "disputes"):
        items = json.load(call(portal, token, path))["items"]
        found[path] = [{k: v for k, v in item.items() if not k.endswith("_url")} for item in items]
    return found


def stored_letters(portal):
    """The SHA-256 of each letter's PDF, by its file's name."""
    return json.loads(portal.python(LETTERS))
