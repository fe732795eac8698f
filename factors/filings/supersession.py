"""Whether a letter on a filing or an outcome still says what the export does."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import starmap
from typing import Any

from factors.filings.correspondence import effect_of
from factors.rules.in_force import History
from factors.rules.succession import replacement_of
from factors.tariffs.histories import histories_of
from factors.tariffs.models import Account, CustomerFactor
from portal.records.models import Letter


def is_superseded(letter: Letter) -> bool:
    """A later letter on the same matter has been issued, or later figures have been accepted."""
    if Letter.objects.not_void().filter(subject=letter.subject, pk__gt=letter.pk).exists():
        return True
    replacements = [
        replacement_of(history.entries(figure.factor), figure.as_entry())
        for figure, history in _figures_of([letter])[letter.subject]
    ]
    return bool(replacements) and all(replacements)


def is_outdated(letter: Letter, loaded: Mapping[Account, History] | None = None) -> bool:
    """It states a PVU or a PIU that its day no longer has, as after a backdated company factor."""
    return bool(outdated_among([letter], loaded))


def outdated_among(
    letters: Iterable[Letter], loaded: Mapping[Account, History] | None = None
) -> list[Letter]:
    """Pass any histories that are loaded already."""
    told = {one: _stated(one.content.get("items") or [one.content]) for one in letters}
    figures = _figures_of([letter for letter in told if told[letter]], loaded)
    return [
        letter
        for letter, stated in told.items()
        if stated and stated != _stated(starmap(effect_of, figures[letter.subject]))
    ]


def _figures_of(
    letters: Sequence[Letter], loaded: Mapping[Account, History] | None = None
) -> dict[str, list[tuple[CustomerFactor, History]]]:
    """By each letter's subject."""
    figures = CustomerFactor.objects.not_void().select_related("account")
    own = list(figures.filter(reference__in=[letter.subject for letter in letters]))
    histories, found = dict(loaded or {}), defaultdict(list)
    if missing := {figure.account for figure in own} - histories.keys():
        histories |= histories_of(missing)
    for figure in own:
        found[figure.reference].append((figure, histories[figure.account]))
    return found


def _stated(effects: Iterable[dict[str, Any]]) -> set[tuple[object, ...]]:
    """Of what `effect_of` gives, be it fresh or read back from a letter."""
    found: set[tuple[object, ...]] = set()
    for effect in effects:
        for one in effect.get("outcomes", []):
            found.add((str(one["on"]), Decimal(one["usage_pvu"]), Decimal(one["facility_pvu"])))
        for one in effect.get("pius", []):
            if one["is_own"]:
                found.add((str(effect["pius_on"]), one["service"], Decimal(one["percent"])))
    return found
