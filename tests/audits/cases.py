"""Opens a case as a stranger would, with nothing but the zip."""

import json
import re
import shlex
import zipfile
from contextlib import chdir
from functools import cached_property
from tempfile import TemporaryDirectory

from audits import case_file, retention, thread
from audits.models import Verification
from factors.evidence import library, mapping
from factors.evidence.calls import layouts
from tests import make
from tests.helpers import command, records, work

IP_NUMBER, OTHER_NUMBER = "2165550102", "2165550103"


class Case:
    def __init__(self, record):
        build = case_file.build if isinstance(record, Verification) else case_file.of_statement
        self.zip = zipfile.ZipFile(build(type(record).objects.get(pk=record.pk)))
        self.names = self.zip.namelist()
        self.summary = self.zip.read("summary.txt").decode()

    def has(self, ending):
        return any(name.endswith(ending) for name in self.names)

    @cached_property
    def manifest(self):
        return records(self.zip.read("manifest.csv").decode())

    @property
    def missing(self):
        """The notes of the evidence that is there by its hash only."""
        listed = (row for row in self.manifest if row["path"].startswith("evidence/"))
        return {row["sha256"]: row["note"] for row in listed if row["path"] not in self.names}

    @cached_property
    def text(self):
        own = (self.zip.read(name).decode(errors="ignore") for name in self.names)
        return "\n".join([*self.names, *own])

    def repeated(self):
        """Runs each command in the summary. Gives the share that it states, and the one read."""
        stated = re.findall(r"^([\d.]+)%, from .*\n  pvu-portal (.*)$", self.summary, re.M)
        with TemporaryDirectory() as folder, chdir(folder):
            self.zip.extractall()
            return [
                (float(percent), float(json.loads(command(*shlex.split(line)))["percent"]))
                for percent, line in stated
            ]


def study(carrier, percent, name="study.csv", period="2026Q3"):
    content = f"period,total_minutes,ip_minutes,note\n{period},1000,{percent * 10},{name}"
    return library.add_file(carrier, "traffic-study", make.upload(name, content.encode()), by=None)


def number_list(carrier, number=IP_NUMBER, name="numbers.csv"):
    return library.add_file(carrier, "number-list", make.upload(name, number.encode()), by=None)


def calls_file(percent, day="2026-08-01", name="calls.csv"):
    """That share of its seconds goes to `IP_NUMBER`, and the rest to `OTHER_NUMBER`."""
    rows = [
        "start,calling,called,seconds,direction",
        f"{day} 10:00:00,6145550101,{IP_NUMBER},{percent},originating",
        f"{day} 11:00:00,6145550101,{OTHER_NUMBER},{100 - percent},originating",
    ]
    return make.upload(name, "\n".join(rows).encode())


def calls(carrier, percent, listed, **details):
    evidence = library.add_file(carrier, "call-detail", calls_file(percent, **details), by=None)
    if evidence.state == "needs_mapping":
        shape = mapping.shape_of(evidence)
        mapping.apply(evidence, layouts.guess(shape), listed, shape)
    work(letters=False)
    evidence.refresh_from_db()
    return evidence


def answer(request, by, *evidence):
    return thread.reply(request, "Here are our records.", by=by, evidence=evidence)


def purge_all_that_may_go(carrier, by):
    """As an admin who ticks every box, until none is left. Gives the files' names."""
    gone = []
    while True:
        keeper, present = retention.Keeper(carrier), retention.evidence_files(carrier)
        due = [one for one in present.filter(purged_at=None) if keeper.of_file(one).has_passed]
        if not due:
            return gone
        retention.purge(carrier, due, by=by)
        gone += [one.name for one in due]
