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


@register.filter
def lapsed_parts(letter: Letter) -> dict[str, str]:
    return supersession.lapsed_parts(letter)


@register.simple_tag
def accounts_with_outdated_letters(shown: Standing | Iterable[Standing]) -> set[int]:
    """The ids of those whose panel links to a letter that states other figures than now apply."""
    standings = [shown] if isinstance(shown, Standing) else list(shown)
    linked = {
        (pk, subject): one.account.pk
        for one in standings
        for subject, pk in one.letters.items()
        if pk in (one.letter_id, one.letter_in_force_id)
    }
    histories = {one.account: one.history for one in standings}
    letters = Letter.objects.filter(pk__in={pk for pk, _ in linked})
    parts = supersession.outdated_parts(letters, histories, {subject for _, subject in linked})
    found = ((letter.pk, subject) for letter, subject in parts)
    return {linked[part] for part in found if part in linked}
