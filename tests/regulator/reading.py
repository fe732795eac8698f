"""Opens what was downloaded or exported."""

import io
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

from django.core.management import call_command

from tests.helpers import records


def downloaded(client, url, **filters):
    response = client.get(url, {"format": "csv"} | filters)
    assert response.status_code == 200
    return records(response.getvalue().decode())


def column(rows, name="reference"):
    return [row[name] for row in rows]


class Zip:
    def __init__(self, content):
        self.zip = zipfile.ZipFile(io.BytesIO(content))
        self.names = self.zip.namelist()
        self.summary = self.zip.read("summary.txt").decode()

    def __getitem__(self, sheet):
        return records(self.zip.read(f"{sheet}.csv").decode())

    def references(self, sheet):
        return set(column(self[sheet]))

    @property
    def letters(self):
        return [name for name in self.names if name.startswith("letters/")]

    @property
    def notes(self):
        return {row["path"]: row["note"] for row in self["manifest"] if row["note"]}


def exported(first="2026-01-01", last="2026-12-31", *options):
    with TemporaryDirectory() as folder:
        path, out, err = Path(folder, "records.zip"), io.StringIO(), io.StringIO()
        arguments = ("--from", first, "--to", last, "--output", str(path), *options)
        call_command("export_records", *arguments, stdout=out, stderr=err)
        made = Zip(path.read_bytes())
    made.stdout, made.stderr = out.getvalue(), err.getvalue()
    return made
