from collections import Counter
from typing import Any

from django import template
from django.http import HttpRequest

from factors.filings._due_from_all import due_from
from portal.paging import page_of
from portal.roles.models import Membership

register = template.Library()


@register.simple_tag
def due_from_all(request: HttpRequest, memberships: list[Membership]) -> dict[str, Any]:
    due = due_from(memberships)
    counts = Counter(one.carrier for one in due if one.role.can_file)
    with_several = [carrier for carrier, count in counts.items() if count > 1]
    return {"page": page_of(request, due), "with_several": with_several}
