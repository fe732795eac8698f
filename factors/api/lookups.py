from django.shortcuts import get_object_or_404

from factors.tariffs.models import Account
from factors.tariffs.models.account import AccountQuerySet
from portal.roles.models import Carrier, User


def accounts_of(user: User) -> AccountQuerySet:
    return Account.objects.filter(carrier__in=Carrier.objects.visible_to(user))


def account_of(user: User, number: str) -> Account:
    return get_object_or_404(accounts_of(user).named(number).select_related("carrier", "tariff"))
