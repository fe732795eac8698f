from datetime import date

from django import template

from factors.evidence.shares import EXCLUSIONS

register = template.Library()


@register.filter
def month(first_day: date | str) -> str:
    return f"{date.fromisoformat(str(first_day)):%B %Y}"


@register.filter
def exclusion(reason: str) -> str:
    return EXCLUSIONS[reason]
