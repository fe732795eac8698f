from django import template

from portal.models import Installation

register = template.Library()


@register.simple_tag
def unseen_upgrade_stretches() -> int:
    return Installation.objects.values_list("upgrade_stretches", flat=True).first() or 0
