from factors.tariffs import histories
from factors.tariffs.models import Account
from tests import make


def test_ledgers_are_read_a_batch_at_a_time(account, monkeypatch, django_assert_num_queries):
    monkeypatch.setattr(histories, "LEDGERS_AT_A_TIME", 2)
    accounts = [account, *(make.account(account.tariff) for _ in range(2))]
    filed = {one: make.filing(one, 40 + number).percent for number, one in enumerate(accounts)}
    found = histories.each_history(Account.objects.all())
    first_batch = [next(found), next(found)]
    with django_assert_num_queries(3):
        found = [*first_batch, *found]
    assert {one: history.pvu[0].percent for one, history in found} == filed
