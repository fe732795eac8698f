from typing import Any

from django.core.management.commands import flush

from portal.records import triggers


class Command(flush.Command):
    """Django's own, which SQLite's triggers would refuse. Its test runner needs it."""

    def handle(self, **options: Any) -> None:
        triggers.lift(options["database"])
        try:
            super().handle(**options)
        finally:
            triggers.install(options["database"])
