"""What staff and carriers do, and what billing then reads, in few words."""

from datetime import date
from decimal import Decimal

from audits import asking, outcomes, voids
from audits.models import Verdict
from factors.imports.catalogue import IMPORTERS
from factors.tariffs import accounts, agreements, company_factors
from factors.tariffs.models import Account, Agreement, CompanyFactor
from portal import clock
from portal.records.models import Letter
from tests import make
from tests.helpers import command, records


def mailed(account, percent, day, **changes):
    at = make.moment(f"{day} 12:00")
    evidence = [make.document(account.carrier)]
    return make.filing(account, percent, evidence=evidence, received_at=at, **changes)


def ask(account, by, factor="pvu"):
    return asking.ask([account], factor=factor, message="Records, please.", by=by)


def adjust(request, percent, by, put_ahead=False, since=None):
    day = since and date.fromisoformat(since)
    ruling = outcomes.Ruling(Verdict.ADJUSTED, Decimal(percent), put_ahead, effective_on=day)
    outcomes.decide(
        request, {item.pk: ruling for item in request.items.all()}, reason="Why.", by=by
    )
    return request


def edit(account, **changes):
    stored = Account.objects.get(pk=account.pk)
    for name, value in changes.items():
        setattr(stored, name, value)
    return accounts.save_account(stored, by=None)


def agree(account, percent, first, last=None, reference="MSA-7", piu=None):
    days = {"starts_on": date.fromisoformat(first), "ends_on": last and date.fromisoformat(last)}
    given = {"percent": percent, "piu": piu}
    figures = {name: Decimal(figure) for name, figure in given.items() if figure is not None}
    made = Agreement(account=account, reference=reference, **figures, **days)
    return agreements.add(made, by=None)


def set_factor(tariff, percent, first, account=None):
    factor = CompanyFactor(
        tariff=tariff,
        account=account,
        percent=Decimal(percent),
        effective_on=date.fromisoformat(first),
    )
    company_factors.add(factor, by=None)
    return factor


def imported(kind, *lines):
    return IMPORTERS[kind].run("made-up.csv", "\n".join(lines).encode(), by=None).record


def past_filings(account, *rows):
    """Each row is "percent,received_on,effective_on"."""
    lines = (f"{account},pvu,{row}" for row in rows)
    return imported("filings", "account,factor,percent,received_on,effective_on", *lines)


def void(record):
    reference = getattr(record, "record_reference", None) or record.reference
    return voids.void(reference, "A mistake.", by=None)


def now():
    return clock.now().isoformat()


def export(day, as_known=None):
    return command("export_factors", "--on", day, *["--as-known", as_known] * bool(as_known))


def pvu(day, as_known=None):
    """Of the only account."""
    [figure] = {row["usage_pvu"] for row in records(export(day, as_known))}
    return figure


def corrections(since):
    return records(command("export_corrections", "--known-since", since))


def letter_of(record):
    return Letter.objects.filter(subject=record.reference).last()
