"""Says, once, which past figures the upgrade from 1.0.0 changed."""

import sys

from factors.billing import corrections
from portal import wording
from portal.commands.base import is_migrated
from portal.models import Installation
from portal.records import events
from portal.tables import writer


def after_migrating() -> None:
    uncounted = Installation.objects.filter(upgraded_at__isnull=False, upgrade_stretches=None)
    if not is_migrated() or not uncounted.exists():
        return
    if rows := corrections.of_the_upgrade():
        count = wording.counted(len(rows), "stretch", "stretches")
        summary = f"The upgrade changed the figures of {count} of past days"
        events.record("factors.upgraded", summary, by=None)
        listed = writer.write("csv", corrections.CorrectionRow._fields, rows).decode()
        sys.stderr.write(f"{summary}. Billing, Corrections lists them too.\n{listed}")
    uncounted.update(upgrade_stretches=len(rows))
