"""Recording the Company's own factor, and telling the carriers whose PVU it moves."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction

from factors.tariffs import moves
from factors.tariffs.histories import each_history
from factors.tariffs.models import Account, CompanyFactor
from portal import wording
from portal.links import absolute
from portal.records import documents, events, mail
from portal.roles.models import User


def check(factor: CompanyFactor) -> None:
    if factor.account and factor.account.tariff_id != factor.tariff_id:
        raise ValidationError({"account": f"{factor.account} is not under {factor.tariff.slug}."})
    if fault := factor.tariff.revision_on(factor.effective_on).rules.fault_in(factor.percent):
        raise ValidationError({"percent": fault})


@transaction.atomic
def add(factor: CompanyFactor, *, by: User | None, document: File | None = None) -> int:
    """Returns the number of accounts whose PVU it moves."""
    check(factor)
    factor.document = documents.store_document(document, by=by)
    factor.recorded_by = by
    factor.save()
    summary = (
        f"The company factor for {factor.account or factor.tariff} was set to "
        f"{wording.percent(factor.percent)} from {wording.day(factor.effective_on)}"
    )
    carrier = factor.account.carrier if factor.account else None
    events.record("company_factor.added", summary, by=by, carrier=carrier)
    return tell_carriers([factor])


def tell_carriers(added: Sequence[CompanyFactor]) -> int:
    """One message to each person, for all of a carrier's accounts that move."""
    if not added:
        return 0
    new_ids = {factor.pk for factor in added}
    earliest = min(factor.effective_on for factor in added)
    accounts = Account.objects.filter(tariff__in={factor.tariff_id for factor in added})
    moved = defaultdict(list)
    for account, after in each_history(accounts):
        before = replace(after, company=[e for e in after.company if e.id not in new_ids])
        if len(before.company) == len(after.company):
            continue
        first_day = max(earliest, account.service_start)
        if found := moves.first(before, after, first_day, account.service_end):
            moved[account.carrier].append((account, found))

    for carrier, changes in moved.items():
        changes.sort(key=lambda change: change[0].number)
        context = {
            "carrier": carrier,
            "changes": changes,
            "link": absolute(carrier.get_absolute_url()),
        }
        for user in carrier.filers():
            mail.queue_template(user.email, "company_factor", context)
    return sum(map(len, moved.values()))
