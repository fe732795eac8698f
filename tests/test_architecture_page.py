"""docs/architecture.md leads newcomers to files, so the files must be there."""

import re
from pathlib import Path

CHECKOUT = Path(__file__).parent.parent
FOLDERS = ("portal", "factors", "audits", "templates", "static", "tests")
FILE = re.compile(r"`([\w/-]+\.(?:py|html|txt|css|sql|json|toml))`")


def test_each_file_that_it_names_exists():
    named = set(FILE.findall((CHECKOUT / "docs/architecture.md").read_text()))
    inside = (path for folder in FOLDERS for path in (CHECKOUT / folder).rglob("*.*"))
    paths = [path.as_posix() for path in (*CHECKOUT.glob("*.*"), *inside)]
    assert len(named) > 100
    assert [name for name in named if not any(path.endswith(f"/{name}") for path in paths)] == []
