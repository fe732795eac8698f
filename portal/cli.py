"""The entry point of both `manage.py` and `pvu-portal`."""

import os
import sys

from django.core.management import execute_from_command_line


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    # The demo has its own data folder, which the settings need before any option is parsed.
    if sys.argv[1:2] == ["serve"] and "--demo" in sys.argv:
        os.environ["PORTAL_DEMO"] = "1"
    execute_from_command_line(sys.argv)
