"""Gives what earlier releases stored the links and facts that they kept only in sentences.

It is here because it reads every app's tables. Statements get their links after the migrations.
"""

from zoneinfo import ZoneInfo

from django.db import migrations
from django.db.models import Q

TAKEN_OVER = "The factors taken over with the account were corrected"
HANDS_OVER = ("has answered", "has asked a follow-up question")


def upgrade(apps, schema_editor):
    model = apps.get_model
    link_removed_people(model)
    link_readings(model)
    link_items(model)
    recover_turns(model)
    withhold_sellers_reasons(model)


def link_removed_people(model):
    users = model("users.User").objects
    for event in model("records.Event").objects.filter(action="role.removed"):
        event.person = users.filter(email=event.summary.removesuffix(" was removed")).first()
        event.save(update_fields=["person"])


def link_readings(model):
    evidence = model("evidence.Evidence").objects
    for original in evidence.filter(carrier=None).defer("summary"):
        copies = evidence.filter(file=original.file_id, summary__id=original.pk)
        copies.exclude(carrier=None).update(copy_of=original)
    for table in model("evidence.AreaCodeTable").objects.order_by("pk"):
        evidence.filter(kind="call-detail", done_at__gte=table.loaded_at).update(area_codes=table)


def link_items(model):
    items = model("audits.Item").objects.select_related("verification__tariff")
    # Version 1.0.0 did not link a figure that an outcome had set where nothing was filed.
    for item in items.filter(entry=None, filing=None).exclude(percent=None):
        request = item.verification
        earlier = model("tariffs.CustomerFactor").objects.filter(
            Q(voids=None) | Q(voids__recorded_at__gt=request.sent_at),
            account=item.account_id,
            factor=request.factor,
            percent=item.percent,
            source="adjusted",
            recorded_at__lte=request.sent_at,
        )
        item.entry = earlier.order_by("pk").last()
        item.save(update_fields=["entry"])
    for item in items.exclude(company_percent=None):
        request = item.verification
        known = model("tariffs.CompanyFactor").objects.filter(
            Q(voids=None) | Q(voids__recorded_at__gt=request.sent_at),
            Q(account=None) | Q(account=item.account_id),
            tariff=request.tariff_id,
            percent=item.company_percent,
            returns_to_profile=False,
            recorded_at__lte=request.sent_at,
            effective_on__lte=request.sent_at.astimezone(ZoneInfo(request.tariff.time_zone)).date(),
        )
        item.company_factor = known.order_by("effective_on", "pk").last()
        item.save(update_fields=["company_factor"])


def recover_turns(model):
    """The log says when each side handed a request over. A void gave it to the side that asked."""
    for outcome in model("audits.Outcome").objects.select_related("verification").order_by("pk"):
        request = outcome.verification
        messages = model("records.Event").objects.filter(
            subject=request.reference, action="verification.message", at__lte=outcome.decided_at
        )
        by_carrier, since = request.asked_by == "carrier", request.sent_at
        for event in messages.order_by("at", "pk"):
            if event.summary.endswith(HANDS_OVER):
                by_carrier, since = event.summary.startswith("The carrier"), event.at
        outcome.turn, outcome.turn_since = "company" if by_carrier else "carrier", since
        outcome.save(update_fields=["turn", "turn_since"])
        if request.turn and outcome.voids.filter(recorded_at=request.turn_since).exists():
            request.turn, request.turn_since = outcome.turn, outcome.turn_since
            request.save(update_fields=["turn", "turn_since"])


def withhold_sellers_reasons(model):
    """An import, or its void, gave the seller's reason to the buyer too. Staff can still read it."""
    accounts, figures = model("tariffs.Account").objects, model("tariffs.CustomerFactor").objects
    for sold in accounts.filter(is_moved=True):
        own = figures.filter(account=sold)
        moments = {*own.values_list("recorded_at", flat=True)}
        moments |= {*own.exclude(voids=None).values_list("voids__recorded_at", flat=True)}
        heirs = accounts.filter(carries_from=sold)
        while heirs:
            for heir in heirs.exclude(carrier=sold.carrier_id):
                withhold(model, heir, moments)
            heirs = accounts.filter(carries_from__in=[heir.pk for heir in heirs])


def withhold(model, heir, moments):
    events = model("records.Event").objects
    causes = model("true_ups.Cause").objects.filter(account=heir, recorded_at__in=moments)
    if causes.exclude(what=TAKEN_OVER).update(what=TAKEN_OVER):
        model("true_ups.Month").objects.filter(account=heir).update(is_stale=True)
    told = model("tariffs.Backdating").objects.filter(account=heir, recorded_at__in=moments)
    for reason in {*told.exclude(reason=TAKEN_OVER).values_list("reason", flat=True)}:
        logged = events.filter(
            action="account.backdated",
            carrier__in=[heir.carrier_id, *heir.carrier.merged_ids],
            summary__endswith=reason,
            staff_only=False,
        )
        for event in list(logged):
            events.filter(pk=event.pk).update(staff_only=True)
            event.pk, event.summary = None, event.summary.removesuffix(reason) + TAKEN_OVER
            event.save()
    told.update(reason=TAKEN_OVER)


class Migration(migrations.Migration):
    dependencies = [
        ("audits", "0007_links"),
        ("evidence", "0003_links"),
        ("records", "0006_links"),
        ("true_ups", "0003_links"),
    ]

    operations = [migrations.RunPython(upgrade, migrations.RunPython.noop)]
