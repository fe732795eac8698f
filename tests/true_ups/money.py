"""Billed usage and its true-ups, in few words.

With the usual rates, 100,000 intrastate minutes cost $2,000 less $15 for each point of PVU.
"""

from datetime import date
from decimal import Decimal

from factors.tariffs import rates
from factors.tariffs.models import Rate
from factors.true_ups import balances, statements, uploads
from factors.true_ups.importing import UsageFile
from factors.true_ups.models import Balance, UsageUpload
from tests.helpers import command, records

HEADER = "account,date,direction,element,interstate,intrastate,unknown,company_ip,billed"


def set_rate(tariff, interstate="0.005", intrastate="0.02", first="2012-01-01", **details):
    rate = Rate(
        tariff=tariff,
        interstate_rate=Decimal(interstate),
        intrastate_rate=Decimal(intrastate),
        effective_on=date.fromisoformat(first),
        **{"element": "switching", "kind": "usage", "direction": "both"} | details,
    )
    return rates.add(rate, by=None)


def line(account, day="2026-08-01", **cells):
    usual = {"direction": "originating", "element": "switching", "intrastate": 100_000}
    given = {"account": account, "date": day} | usual | cells
    return ",".join(str(given.get(name, "")) for name in HEADER.split(","))


def content(*lines):
    return "\n".join([HEADER, *lines]).encode()


def bill(*lines, replace=False):
    return UsageFile("usage.csv", content(*lines)).read().keep(by=None, replace=replace)


def upload(*lines, by, **options):
    return uploads.start(UsageUpload(name="usage.csv", started_by=by, **options), content(*lines))


def issue(account):
    return statements.issue(account.carrier, account.tariff, by=None)


def true_ups(*options):
    return records(command("export_true_ups", *options))


def open_amounts():
    return [row["adjustment"] for row in true_ups()]


def causes(account):
    """In cents, as Billing shows them."""
    balances.catch_up()
    return Balance.objects.get(account=account).causes
