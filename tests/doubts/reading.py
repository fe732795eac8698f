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
