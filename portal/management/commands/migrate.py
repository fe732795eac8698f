from typing import Any

from django.core.management import CommandError

from portal.backups import unfinished
from portal.commands.migrating import AtomicMigrate, schema_transaction
from portal.management import _unrecorded


class Command(AtomicMigrate):
    help = "Create or upgrade the database. If it is interrupted, run it again."

    def handle(self, *args: Any, **options: Any) -> None:
        with schema_transaction():
            # `serve` migrates first, so this also keeps a half-restored portal from starting.
            if restore := unfinished.find():
                raise CommandError(restore.advice())
            if not (options["plan"] or options["check_unapplied"]):
                _unrecorded.record_what_has_run()
            super().handle(*args, **options)
