import io
import json

from django.core.management import call_command

from tests.helpers import command


def read(path, kind, *options):
    scope = ["--kind", kind, "--state=OH", "--quarter=2026Q3"]
    return json.loads(command("read_evidence", path, *scope, *options))


def saved(folder, *lines, name="given.csv"):
    (folder / name).write_text("\n".join(lines) + "\n")
    return folder / name


def figure(result):
    return result["voip"], result["total"]


def run(*arguments):
    """What a command prints, and its warnings."""
    output, errors = io.StringIO(), io.StringIO()
    call_command(*map(str, arguments), stdout=output, stderr=errors)
    lines = errors.getvalue().splitlines()
    assert all(line.startswith(("Note: ", "Warning: ")) for line in lines)
    return output.getvalue(), [line for line in lines if line.startswith("Warning: ")]


HEAD = "start,calling,called,seconds,direction,ip"
# They give 400 of 1,000 seconds.
CALLS = [
    "2026-08-01 10:00:00,6145550101,2165550102,400,terminating,yes",
    "2026-08-02 11:00:00,5135550103,4195550104,350,terminating,no",
    "2026-08-03 12:00:00,3305550105,6145550106,250,terminating,no",
]


def doubts_of_calls(folder, *lines):
    return read(saved(folder, *lines), "call-detail")["doubts"]
