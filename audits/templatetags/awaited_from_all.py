from django import template
from django.db.models import QuerySet

from audits.models import Side, Verification
from portal.roles.models import Membership

register = template.Library()


@register.simple_tag
def awaited_from_all(memberships: list[Membership]) -> QuerySet[Verification]:
    """The requests in which it is the turn of one of a person's carriers."""
    theirs = Verification.objects.filter(carrier__in=[one.carrier_id for one in memberships])
    return theirs.awaiting_answer().filter(turn=Side.CARRIER).for_lists().order_by("due_on", "pk")
