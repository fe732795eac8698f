from django import template

from factors.evidence.shares import EXCLUSIONS

register = template.Library()


@register.filter
def exclusion(reason: str) -> str:
    return EXCLUSIONS[reason]
