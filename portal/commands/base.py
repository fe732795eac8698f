from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from django.apps import apps
from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import OperationalError, connection

from portal import wording
from portal.errors import Refusal, field_messages

NOT_MIGRATED = "The database is not set up for this version. Run `pvu-portal migrate`."


class PortalCommand(BaseCommand):
    """A command whose refusals exit 1 with their cause on standard error."""

    requires_system_checks: list[str] = []
    needs_migrated_database = True

    def create_parser(self, prog_name: str, subcommand: str, **options: Any) -> CommandParser:
        parser = super().create_parser(prog_name, subcommand, **options)
        if parser.called_from_command_line:  # A bad option is a refusal too, so it exits 1.
            parser.error = lambda message: parser.exit(  # type: ignore[method-assign]
                1, f"{subcommand}: {message}\n"
            )
        return parser

    def note(self, notes: list[str]) -> None:
        for note in notes:
            self.stderr.write(f"Note: {note}", style_func=str)

    def warn(self, doubts: Iterable[object]) -> None:
        for doubt in doubts:
            self.stderr.write(f"Warning: {doubt}", style_func=str)

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            if self.needs_migrated_database and not is_migrated():
                raise Refusal(NOT_MIGRATED)
            return super().execute(*args, **options)
        except Refusal as refusal:
            raise CommandError(str(refusal)) from refusal
        except ValidationError as error:
            lines = (f"{name}: {text}" if name else text for name, text in field_messages(error))
            raise CommandError("\n".join(lines)) from error
        except OperationalError as error:
            cause = wording.one_line(str(error))
            raise CommandError(f"The database cannot be used: {cause}") from error
        except OSError as error:
            raise CommandError(f"{error.filename or 'System error'}: {error.strerror}") from error


def is_migrated() -> bool:
    from django.db.migrations.recorder import MigrationRecorder

    if _migrations_on_disk() <= MigrationRecorder(connection).applied_migrations().keys():
        return True
    # A squashed migration can count as applied without a record of its own.
    from django.db.migrations.executor import MigrationExecutor

    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


@cache
def _migrations_on_disk() -> set[tuple[str, str]]:
    """The migrations' apps and names, from their files' names. Loading them would slow commands."""
    return {
        (app.label, path.stem)
        for app in apps.get_app_configs()
        for path in Path(app.path, "migrations").glob("[!_]*.py")
    }
