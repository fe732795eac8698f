from django import template

from factors.rules.in_force import latest_entry
from factors.rules.terms import CALL_DIRECTIONS
from factors.tariffs.histories import ledgers_of
from factors.tariffs.models import Account, CustomerFactor
from portal.records.models import Letter

register = template.Library()


@register.filter
def is_superseded(letter: Letter) -> bool:
    """A later letter on the same matter has been issued, or a later factor has been accepted."""
    if Letter.objects.not_void().filter(subject=letter.subject, pk__gt=letter.pk).exists():
        return True
    figures = CustomerFactor.objects.not_void().filter(reference=letter.subject)
    accounts = Account.objects.filter(pk__in=figures.values("account"))
    latest = [
        latest_entry(entries, direction)
        for ledger in ledgers_of(accounts).values()
        for entries in ledger.values()
        for direction in CALL_DIRECTIONS
    ]
    return bool(latest) and all(entry.reference != letter.subject for entry in latest if entry)
