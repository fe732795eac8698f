"""For the templates that audits/apps.py adds to the pages of `factors`."""

from django import template
from django.db.models import QuerySet

from audits.models import Item, Verification
from audits.retention import Keeper, Retention
from factors.evidence.models import Evidence
from factors.filings.models import Filing
from factors.rules.in_force import History
from factors.rules.terms import Factor
from factors.tariffs.models import Account
from portal.roles.models import Carrier

register = template.Library()


@register.simple_tag
def open_requests(carrier: Carrier) -> QuerySet[Verification]:
    return carrier.verifications.open().for_lists().order_by("due_on")


@register.simple_tag
def has_requests(account: Account) -> bool:
    """Most accounts have none, and this is the cheapest question about them."""
    return Item.objects.filter(account=account).exists()


@register.simple_tag
def requests_about(filing: Filing) -> QuerySet[Verification]:
    return Verification.objects.filter(items__filing=filing).for_lists().distinct()


@register.simple_tag
def retention_of(filing: Filing, history: History | None = None, asked: bool = True) -> Retention:
    account = filing.account
    ledgers = {account: {f.value: [*history.entries(f)] for f in Factor}} if history else None
    return Keeper(account.carrier, [account], ledgers, has_requests=asked).of_filing(filing)


@register.simple_tag
def retention_of_file(evidence: Evidence) -> Retention:
    assert evidence.carrier
    return Keeper(evidence.carrier).of_file(evidence.file)
