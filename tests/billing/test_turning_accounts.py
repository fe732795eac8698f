"""`recent.turning` is `turning_days` in SQL, so it must miss no account."""

from datetime import date, timedelta

from audits import moving
from factors.rules.corrections import turning_days
from factors.tariffs import recent
from factors.tariffs.histories import each_history
from factors.tariffs.models import Account, Placement, Tariff
from tests import make
from tests.ledger import acts


def test_it_finds_each_account_on_each_of_its_turning_days(account):
    ohio = account.tariff
    make.filing(account, 40)
    moving.move(account, make.carrier(), date(2026, 10, 10), by=None)
    acts.agree(make.account(ohio), 25, "2026-10-12", "2026-10-14")
    acts.set_factor(ohio, 12, "2026-10-17", make.account(ohio))
    acts.set_factor(ohio, 14, "2026-10-19")
    make.account(
        ohio, lec=True, reciprocal_from=date(2026, 10, 21), reciprocal_until=date(2026, 10, 23)
    )
    ending = make.account(make.tariff("teleport", "IN")).tariff
    Tariff.objects.filter(pk=ending.pk).update(ends_on=date(2026, 10, 26))
    [service] = make.services(ending, "switched usage")
    Placement.objects.create(
        tariff=ending, element="switching", service=service, effective_on=date(2026, 10, 8)
    )

    accounts = Account.objects.all()
    turns = [(one, day) for one, history in each_history(accounts) for day in turning_days(history)]
    missed = [
        (one, day)
        for one, day in set(turns)
        if one not in recent.turning(accounts, day - timedelta(1), day)
    ]
    assert (len({day for _, day in turns}) > 12, missed) == (True, [])
    assert not recent.turning(accounts, date(2026, 11, 1), date(2026, 11, 30))
