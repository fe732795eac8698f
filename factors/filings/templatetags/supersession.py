from collections.abc import Iterable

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


@register.simple_tag
def outdated_letters(shown: Standing | Iterable[Standing]) -> set[int]:
    """The ids of those, among the letters that these accounts' panels link to."""
    standings = [shown] if isinstance(shown, Standing) else list(shown)
    linked = {pk for one in standings for pk in (one.letter_id, one.letter_in_force_id) if pk}
    histories = {one.account: one.history for one in standings}
    letters = Letter.objects.filter(pk__in=linked)
    return {letter.pk for letter in supersession.outdated_among(letters, histories)}
