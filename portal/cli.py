"""The entry point of both `manage.py` and `pvu-portal`."""

import atexit
import gc
import os
import sys

# These need no settings, data folder or database, so they start without loading the site.
STANDALONE = {"read_evidence": "factors.evidence"}


def main() -> None:
    # Searching the libraries for cycles, as they load and again at exit, is a fifth of a start.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    from django.core.management import execute_from_command_line, load_command_class

    if len(sys.argv) > 1 and (app := STANDALONE.get(sys.argv[1])):
        load_command_class(app, sys.argv[1]).run_from_argv(sys.argv)
        return
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    # The demo has its own data folder, which the settings need before any option is parsed.
    if sys.argv[1:2] == ["serve"] and "--demo" in sys.argv:
        os.environ["PORTAL_DEMO"] = "1"
    execute_from_command_line(sys.argv)
