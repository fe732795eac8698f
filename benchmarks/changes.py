"""Builds both sizes of data under one profile, and times what staff do to it."""

import re
from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from itertools import count
from time import perf_counter

from django.db import connection
from django.urls import reverse

from benchmarks.measure import report
from benchmarks.timings import Site, in_turns, milliseconds, signed_in
from factors.filings import grid
from factors.imports.catalogue import IMPORTERS
from factors.tariffs import company_factors
from factors.tariffs.models import Account, CompanyFactor
from portal import clock
from portal.records.models import LetterPart
from tests import make
from tests.filings.flow import CERTIFY

ROUNDS = 5
_serial = count(1)


def set_factor(site: Site, days_ahead: int, *, is_own: bool = False) -> None:
    """The carriers are told before it returns."""
    site.use()
    account = site.carrier.accounts.all()[0]
    factor = CompanyFactor(
        tariff=account.tariff,
        account=account if is_own else None,
        percent=Decimal(11 + next(_serial) % 80),
        effective_on=clock.today() + timedelta(days=days_ahead),
    )
    company_factors.add(factor, by=None)


def import_a_filing(site: Site) -> None:
    site.use()
    day = date(2015, 1, 1) + timedelta(days=next(_serial))
    row = f"{site.carrier.accounts.all()[0]},pvu,40,{day}"
    import_one("filings", f"account,factor,percent,received_on\n{row}")


def import_an_account(site: Site) -> None:
    site.use()
    serial = next(_serial)
    row = f"NEW-{serial},{site.carrier},OH,{serial:04},1"
    import_one("accounts", f"account,carrier,state,ocn,bill_day\n{row}")


def import_one(kind: str, content: str) -> None:
    assert IMPORTERS[kind].run("one.csv", content.encode(), by=None).added


def at_both_sizes(name: str, work: Callable[[Site], object], usual: Site, large: Site) -> None:
    small, big = in_turns([partial(work, usual), partial(work, large)], ROUNDS)
    report(f"{name}, at ten times the size", f"{big:.0f} ms", f"{small:.0f} ms", big / small)


def file_all(site: Site) -> None:
    """For 1,000 accounts with four services. The baseline is the whole request that certifies."""
    site.use()
    tariff, carrier = make.tariff(state="IN", company=10), make.carrier()
    make.services(tariff, "usage", "transport", "ports", "queries")
    same = {"tariff": tariff, "carrier": carrier, "bill_day": 1, "service_start": date(2020, 1, 1)}
    Account.objects.bulk_create(
        Account(number=f"G-{n}", cic=f"{n:04}", **same) for n in range(1000)
    )
    client, url = signed_in("filer", carrier), reverse("grid", args=[carrier.slug])
    typed = {row.field: "40" for row in grid.rows_of(carrier, with_pius=True)} | {"way": "document"}
    evidence = {"document": make.upload("study.txt", b"Made up"), "fill": ""}
    fill = milliseconds(partial(client.post, url, typed | evidence))
    page = milliseconds(partial(client.get, url))
    url = reverse("grid_certify", args=[carrier.slug])
    [reviewed] = re.findall(r'name="reviewed" value="(\w+)"', client.get(url).text)
    locked = Transactions()
    with connection.execute_wrapper(locked):
        certify = milliseconds(partial(client.post, url, CERTIFY | {"reviewed": reviewed}))
    assert LetterPart.objects.filter(letter__carrier=carrier).count() == 5000
    print(f"File all, 5,000 factors: fill in {fill / 1000:.1f} s, the grid {page / 1000:.1f} s")
    figures = (f"{time / 1000:.1f} s" for time in (locked.longest, certify))
    report("  under the lock, against all of certifying", *figures, ratio=locked.longest / certify)


class Transactions:
    """The longest, in milliseconds, from its start to the end of its last statement."""

    longest = _began = 0.0

    def __call__(self, execute: Callable[..., object], sql: str, *details: object) -> object:
        if sql.startswith("BEGIN"):
            self._began = perf_counter()
        result = execute(sql, *details)
        if connection.in_atomic_block:
            self.longest = max(self.longest, (perf_counter() - self._began) * 1000)
        return result


def main(*sizes: int) -> None:
    usual, large = (Site(carriers, has_one_profile=True) for carriers in sizes)
    own_factor = partial(set_factor, days_ahead=-365, is_own=True)
    at_both_sizes("One account's backdated factor", own_factor, usual, large)
    at_both_sizes("Importing one past filing", import_a_filing, usual, large)
    at_both_sizes("Importing one account", import_an_account, usual, large)
    future, past = (milliseconds(partial(set_factor, large, days)) for days in (40, -5 * 365))
    figures = (f"{time / 1000:.0f} s" for time in (future, past))
    report("A factor to come, against one five years back", *figures, ratio=future / past)
    set_factor(usual, -5 * 365)
    pages = {
        "Corrections": reverse("corrections"),
        "Changes": reverse("changes"),
        "The log by date": reverse("events", query={"since": "2024-01-01", "until": "2024-12-31"}),
    }
    for name, url in pages.items():
        at_both_sizes(name, lambda site, url=url: site.get(site.staff, url), usual, large)
    file_all(usual)
