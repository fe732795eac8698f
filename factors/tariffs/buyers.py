"""A buyer learns that figures which it took over were corrected, and never why."""

from datetime import datetime

from django.db.models import Q

from factors.tariffs.backdating import TAKEN_OVER
from factors.tariffs.histories import heirs_of
from factors.tariffs.models import Account, CustomerFactor


def words_for_buyers(at: datetime, what: str) -> dict[int, str]:
    """All that each buyer is told of the change recorded at that moment, by the buyer's id.

    It goes by the records: whose figures were added or voided, and who took those accounts over.
    """
    voided = CustomerFactor.objects.filter(voids__recorded_at=at).values("pk")
    figures = CustomerFactor.objects.filter(Q(recorded_at=at) | Q(pk__in=voided))
    accounts = Account.ever.filter(pk__in=figures.values("account"))
    buyers = {
        heir.carrier_id
        for sold in accounts.filter(is_moved=True)
        for heir in heirs_of([sold])
        if heir.carrier_id != sold.carrier_id
    }
    # An import may hold a buyer's own figures too. Its one reason may still be about the seller.
    owners = set(accounts.filter(carrier__in=buyers).values_list("carrier", flat=True))
    return {pk: what if pk in owners else TAKEN_OVER for pk in buyers}
