from django.http import Http404

from factors.tariffs.models import Account
from factors.tariffs.models.account import AccountQuerySet
from portal import clock
from portal.roles.models import Carrier, User


def accounts_of(user: User) -> AccountQuerySet:
    return Account.objects.filter(carrier__in=Carrier.objects.visible_to(user))


def account_of(user: User, number: str) -> Account:
    visible = accounts_of(user).select_related("carrier", "tariff")
    if account := visible.holding(number, clock.today()):
        return account
    raise Http404
