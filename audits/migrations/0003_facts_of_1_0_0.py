"""Gives what 1.0.0 stored the times, ranks and references that the ledger needs.

It is here because it reads every app's tables. The rules are copied, so that it never changes.
"""

import re
from calendar import monthrange
from collections import defaultdict
from datetime import date
from itertools import groupby
from zoneinfo import ZoneInfo

from django.db import migrations
from django.db.models import Min
from django.utils import timezone
from django.utils.text import slugify

from factors.rules.states import STATES
from portal.records.references import new_reference

IMPORTED = re.compile(r"Imported ([\d,]+) .+? from (.*)", re.S)
EDITED = re.compile(r"(?:: |; )([^:;]+?) from (?:nothing|“(.*?)”) to (?:nothing|“.*?”)")
EDITABLE = {
    "Starting PIU": "piu",
    "The carrier is a local exchange carrier": "lec",
    "Bills VoIP traffic at interstate rates from": "reciprocal_from",
    "First day of service": "service_start",
    "Last day of service": "service_end",
    "Last day in force": "ends_on",
}


def upgrade(apps, schema_editor):
    model = apps.get_model
    if not model("tariffs.Tariff").objects.exists():
        return
    now = timezone.now()
    give_references(model)
    date_revisions(model)
    date_accounts(model)
    find_imports(model)
    recover_edits(model)
    link_items(model)
    rank_figures(model, schema_editor.connection)
    enter_figures_for_the_record(model, now)
    model("portal.Installation").objects.update_or_create(id=1, defaults={"upgraded_at": now})


def log(model, action):
    return model("records.Event").objects.filter(action=action).order_by("pk")


def first_moment(model):
    return model("records.Event").objects.aggregate(at=Min("at"))["at"] or timezone.now()


def name_of(tariff):
    state = STATES[tariff.state].name
    return state if tariff.slug == slugify(state) else f"{state} ({tariff.slug})"


def give_references(model):
    for name, field, prefix in [
        ("tariffs.CompanyFactor", "reference", "COF"),
        ("tariffs.Agreement", "record_reference", "AGR"),
        ("filings.Decision", "reference", "DEC"),
    ]:
        rows = model(name).objects
        for pk in list(rows.values_list("pk", flat=True)):
            rows.filter(pk=pk).update(**{field: new_reference(prefix)})


def date_revisions(model):
    events = (*log(model, "tariff.added"), *log(model, "revision.added"))
    times, earliest = {event.summary: event.at for event in events}, first_moment(model)
    for tariff in model("tariffs.Tariff").objects.all():
        made = times.get(f"Tariff profile {name_of(tariff)} added", earliest)
        revisions = list(tariff.revisions.order_by("pk"))
        for revision in revisions:
            day = f"{revision.starts_on:%B} {revision.starts_on.day}, {revision.starts_on.year}"
            added = times.get(f"The revision of {name_of(tariff)} from {day} was added", made)
            # A profile always had one, even if the one that it began with has been deleted.
            revision.recorded_at = made if revision is revisions[0] else added
            revision.save(update_fields=["recorded_at"])


def date_accounts(model):
    """Each has an event of its own, or is one of the count that an import's event gives."""
    accounts = model("tariffs.Account").objects
    accounts.update(recorded_at=first_moment(model))
    events = model("records.Event").objects.filter(action__in=["account.added", "import.accounts"])
    made = []
    for event in events.order_by("pk"):
        found = IMPORTED.fullmatch(event.summary) if event.action == "import.accounts" else None
        made.append((event, int(found[1].replace(",", "")) if found else 1))
    ids = list(accounts.order_by("pk").values_list("pk", flat=True))
    if sum(count for _, count in made) != len(ids):  # Some were made in another way.
        for event, _ in made:
            number = event.summary.removeprefix("Account ").removesuffix(" added")
            accounts.filter(number=number).update(recorded_at=event.at)
        return
    for event, count in made:
        own, ids = ids[:count], ids[count:]
        source = record_import(model, event, "account") if event.action != "account.added" else None
        accounts.filter(pk__range=(own[0], own[-1])).update(
            recorded_at=event.at, imported_in=source
        )


def record_import(model, event, noun):
    count, name = IMPORTED.fullmatch(event.summary).groups()
    return model("tariffs.Import").objects.create(
        noun=noun,
        count=int(count.replace(",", "")),
        file_name=name,
        recorded_at=event.at,
        recorded_by_id=event.actor_id,
    )


def find_imports(model):
    """An import's rows are the last that were recorded before its event."""
    for slug, noun, rows in [
        ("filings", "past filing", model("filings.Filing").objects.filter(channel="import")),
        (
            "company-factors",
            "company factor",
            model("tariffs.CompanyFactor").objects.filter(basis="Imported."),
        ),
        ("rates", "rate", model("tariffs.Rate").objects.all()),
    ]:
        for event in log(model, f"import.{slug}"):
            made = record_import(model, event, noun)
            free = rows.filter(imported_in=None, recorded_at__lte=event.at)
            ids = list(free.order_by("-pk").values_list("pk", flat=True)[: made.count])
            if ids:
                free.filter(pk__range=(ids[-1], ids[0])).update(imported_in=made)


def recover_edits(model):
    """The log kept the earlier value of what was edited on a page."""
    for name, action, start in [
        ("tariffs.Account", "account.changed", lambda row: f"Account {row.number} changed"),
        ("tariffs.Tariff", "tariff.changed", lambda row: f"Tariff profile {name_of(row)} changed"),
    ]:
        rows = {start(row): row for row in model(name).objects.all()}
        versions, stood = [], defaultdict(dict)
        for event in log(model, action).reverse():
            row = rows.get(event.summary.partition(" changed: ")[0] + " changed")
            edits = {
                EDITABLE[a]: b or None for a, b in EDITED.findall(event.summary) if a in EDITABLE
            }
            if row and edits:
                stood[row.pk] |= edits
                versions.append((row, event.at, dict(stood[row.pk])))
        for row, at, values in reversed(versions):
            model("records.EarlierVersion").objects.create(
                table=row._meta.db_table, row_id=row.pk, replaced_at=at, values=values
            )


def link_items(model):
    """The figure in question was the last that its filing, or an outcome on that, had made."""
    figures = model("tariffs.CustomerFactor").objects
    for item in (
        model("audits.Item").objects.exclude(filing=None).select_related("filing", "verification")
    ):
        own = figures.filter(
            account=item.account_id, quarter=item.filing.quarter, percent=item.percent
        )
        earlier = own.filter(factor=item.filing.factor, received_at__lte=item.verification.sent_at)
        item.entry = earlier.order_by("pk").last()
        item.save(update_fields=["entry"])


def quarter_reported_on(day):
    year, index = divmod(day.year * 4 + (day.month - 1) // 3 - 1, 4)
    return f"{year}Q{index + 1}"


def rank_figures(model, connection):
    """1.0.0 entered a late filing or an outcome over a newer figure only if staff said so."""
    figures = model("tariffs.CustomerFactor")
    zones = {
        pk: ZoneInfo(zone)
        for pk, zone in model("tariffs.Account").objects.values_list("pk", "tariff__time_zone")
    }
    decided = dict(model("filings.Decision").objects.values_list("entry", "decided_at"))
    filed = {
        r: times
        for r, *times in model("filings.Filing").objects.values_list(
            "reference", "received_at", "recorded_at"
        )
    }
    changed = ["recorded_at", "quarter", "received_on", "first_recorded_at", "is_put_ahead"]
    fields, updates = [figures._meta.get_field(name) for name in changed], []

    def rank(figure):
        return figure.quarter, figure.received_on, figure.first_recorded_at

    for account, group in groupby(
        figures.objects.order_by("account_id", "pk").iterator(), lambda f: f.account_id
    ):
        earlier = []
        for figure in group:
            received_at, figure.first_recorded_at = filed.get(
                figure.reference, [figure.received_at] * 2
            )
            figure.recorded_at = decided.get(figure.pk, figure.first_recorded_at)
            figure.received_on = received_at.astimezone(zones[account]).date()
            rivals = (
                other
                for other in earlier
                if other.factor == figure.factor
                and (
                    other.direction == figure.direction
                    or "both" in (other.direction, figure.direction)
                )
            )
            is_by_staff = figure.pk in decided or figure.source == "adjusted"
            if is_by_staff and any(rank(other) > rank(figure) for other in rivals):
                figure.is_put_ahead, figure.first_recorded_at = True, figure.recorded_at
                figure.received_on = figure.recorded_at.astimezone(zones[account]).date()
                figure.quarter = quarter_reported_on(figure.received_on)
            earlier.append(figure)
            values = [f.get_db_prep_save(getattr(figure, f.name), connection) for f in fields]
            updates.append([*values, figure.pk])
    columns = ", ".join(f"{name} = %s" for name in changed)
    with connection.cursor() as cursor:
        cursor.executemany(f"UPDATE {figures._meta.db_table} SET {columns} WHERE id = %s", updates)


def next_bill_date(after, bill_day):
    for later in (0, 1):
        year, index = divmod(after.year * 12 + after.month - 1 + later, 12)
        day = date(year, index + 1, min(bill_day, monthrange(year, index + 1)[1]))
        if day > after:
            return day


def enter_figures_for_the_record(model, now):
    """1.0.0 left these out of the ledger. They count if the newer figure is ever voided."""

    def enter(account, decided_at, received_at, **facts):
        zone = ZoneInfo(account.tariff.time_zone)
        return model("tariffs.CustomerFactor").objects.create(
            account=account,
            effective_on=next_bill_date(decided_at.astimezone(zone).date(), account.bill_day),
            received_at=received_at,
            received_on=received_at.astimezone(zone).date(),
            recorded_at=now,
            **facts,
        )

    for decision in model("filings.Decision").objects.filter(accepted=True, entry=None):
        filing = decision.filing
        facts = {
            name: getattr(filing, name)
            for name in ("factor", "direction", "percent", "quarter", "reference")
        }
        decision.entry = enter(
            filing.account,
            decision.decided_at,
            filing.received_at,
            source="filed",
            first_recorded_at=filing.recorded_at,
            **facts,
        )
        decision.is_for_the_record = True
        decision.save(update_fields=["entry", "is_for_the_record"])

    for result in model("audits.Result").objects.filter(entry=None).exclude(percent=None):
        item, request = result.item, result.item.verification
        at = request.outcomes.get().decided_at
        result.entry = enter(
            item.account,
            at,
            at,
            factor=request.factor,
            direction=item.direction,
            percent=result.percent,
            quarter=item.filing.quarter if item.filing else "",
            reference=request.reference,
            source="adjusted",
            first_recorded_at=at,
        )
        result.save(update_fields=["entry"])


class Migration(migrations.Migration):
    dependencies = [
        ("audits", "0002_ledger"),
        ("portal", "0003_ledger"),
    ]

    operations = [migrations.RunPython(upgrade, migrations.RunPython.noop)]
