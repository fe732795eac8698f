from django import template

from factors.filings import supersession
from factors.filings.standing import Standing
from portal.records.models import Letter

register = template.Library()


@register.filter
def is_superseded(letter: Letter) -> bool:
    return supersession.is_superseded(letter)


@register.filter
def is_outdated(letter: Letter) -> bool:
    return supersession.is_outdated(letter)


@register.filter
def has_outdated_letter(standing: Standing) -> bool:
    """Among the two that its page links to."""
    ids = {standing.letter_id, standing.letter_in_force_id} - {None}
    return any(
        supersession.is_outdated(letter, {standing.account: standing.history})
        for letter in Letter.objects.filter(pk__in=ids)
    )
