from datetime import timedelta

import pytest

from factors.tariffs.models import Account
from portal.prepared import Prepared, columns_of, instance
from tests import make


def query(ids, before):
    found = Account.objects.filter(pk__in=ids, bill_day__gt=0)
    return (found.filter(recorded_at__lt=before) if before else found).values_list(
        *columns_of(Account)
    )


@pytest.mark.parametrize("count", [0, 1, 3, 4])
def test_it_gives_the_orms_own_rows_whatever_it_was_asked_before(account, count):
    accounts = [make.account(account.tariff) for _ in range(5)]
    prepared, moment = Prepared(query), accounts[2].recorded_at
    for ids in ([one.pk for one in some] for some in (accounts[:count], accounts[1 : count + 1])):
        for before in (None, moment, moment + timedelta(days=1)):
            assert [*map(tuple, prepared(ids, before))] == list(query(ids, before))


def test_a_row_becomes_a_saved_instance(account):
    [row] = Prepared(query)([account.pk], None)
    loaded = instance(Account, row)
    assert (loaded, loaded.service_start, loaded._state.adding) == (
        account,
        account.service_start,
        False,
    )


def test_its_query_may_work_with_a_moment(account):
    def recorded_within_a_day_of(moment):
        return Account.objects.filter(recorded_at__gt=moment - timedelta(days=1)).values_list("pk")

    assert Prepared(recorded_within_a_day_of)(account.recorded_at) == [[account.pk]]
    assert Prepared(recorded_within_a_day_of)(account.recorded_at + timedelta(days=2)) == []
