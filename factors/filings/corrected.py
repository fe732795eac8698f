"""Tells work that was done with no lock whether staff have corrected its accounts meanwhile."""

from django.db.models import Q

from factors.filings.models import Decision, Filing
from factors.tariffs.models import Account, Tariff
from portal.records.knowledge import Bookmark
from portal.roles.models import Carrier


def account_ids_since(bookmark: Bookmark) -> set[int]:
    """The ids of the accounts that were edited since, or had a filing or a decision voided."""
    corrected = Account.ever.filter(
        Q(pk__in=bookmark.edited(Account))
        | Q(carrier__in=bookmark.edited(Carrier))
        | Q(tariff__in=bookmark.edited(Tariff))
        | Q(pk__in=bookmark.voided(Filing).values("account"))
        | Q(pk__in=bookmark.voided(Decision).values("filing__account"))
    )
    return set(corrected.values_list("pk", flat=True))
