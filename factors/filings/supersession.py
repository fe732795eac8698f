"""Whether a letter on filings or an outcome still says what the export does."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from itertools import starmap
from typing import Any

from factors.filings.correspondence import effect_of
from factors.rules.in_force import History
from factors.rules.succession import replacement_of
from factors.tariffs.histories import histories_of
from factors.tariffs.models import Account, CustomerFactor
from portal.records.models import Letter

_Figures = dict[str, list[tuple[CustomerFactor, History]]]


def is_superseded(letter: Letter) -> bool:
    """Whether a later letter on the same matter, or later figures, have replaced this letter.

    For a joint letter, that must be so of each part.
    """
    subjects = _told_in(letter)
    return len(_superseded_in(letter, subjects, _figures_of(subjects))) == len(subjects)


def is_outdated(letter: Letter, loaded: Mapping[Account, History] | None = None) -> bool:
    """Whether the letter states a PVU or a PIU that its day no longer has.

    A backdated company factor can cause that.
    """
    return bool(outdated_among([letter], loaded))


def outdated_among(
    letters: Iterable[Letter], loaded: Mapping[Account, History] | None = None
) -> list[Letter]:
    """The letters that are outdated. Pass any histories that are loaded already."""
    return list(dict.fromkeys(letter for letter, _ in outdated_parts(letters, loaded)))


def outdated_parts(
    letters: Iterable[Letter],
    loaded: Mapping[Account, History] | None = None,
    only: Collection[str] | None = None,
) -> list[tuple[Letter, str]]:
    """Each outdated letter with the reference on which it is outdated. `only` limits those."""
    told = {
        (letter, subject): stated
        for letter in letters
        for subject, effects in _told_in(letter).items()
        if (only is None or subject in only) and (stated := _stated(effects))
    }
    figures = _figures_of({subject for _, subject in told}, loaded)
    return [
        (letter, subject)
        for (letter, subject), stated in told.items()
        if stated != _stated(starmap(effect_of, figures[subject]))
    ]


def lapsed_parts(letter: Letter) -> dict[str, str]:
    """A joint letter's lapsed parts, by reference: "withdrawn", "superseded" or "corrected"."""
    subjects = _told_in(letter)
    figures = _figures_of(subjects)
    loaded = {figure.account: history for own in figures.values() for figure, history in own}
    withdrawn = letter.parts.filter(voids__isnull=False).values_list("subject", flat=True)
    states = {subject: "corrected" for _, subject in outdated_parts([letter], loaded)}
    states |= dict.fromkeys(_superseded_in(letter, subjects, figures), "superseded")
    states |= dict.fromkeys(withdrawn, "withdrawn")
    return {subject: states[subject] for subject in subjects if subject in states}


def _told_in(letter: Letter) -> dict[str, list[dict[str, Any]]]:
    """By reference, what the letter says that its figures do."""
    if letter.is_joint:
        return {item["subject"]: [item] for item in letter.content["items"]}
    return {letter.subject: letter.content.get("items") or [letter.content]}


def _superseded_in(letter: Letter, subjects: Collection[str], figures: _Figures) -> list[str]:
    latest = Letter.latest_by_subject(list(subjects))
    return [
        subject
        for subject in subjects
        if latest.get(subject, 0) > letter.pk or _are_replaced(figures[subject])
    ]


def _are_replaced(figures: list[tuple[CustomerFactor, History]]) -> bool:
    return bool(figures) and all(
        replacement_of(history.entries(figure.factor), figure.as_entry())
        for figure, history in figures
    )


def _figures_of(
    references: Iterable[str], loaded: Mapping[Account, History] | None = None
) -> _Figures:
    figures = CustomerFactor.objects.not_void().select_related("account")
    own = list(figures.filter(reference__in=list(references)))
    histories, found = dict(loaded or {}), defaultdict(list)
    if missing := {figure.account for figure in own} - histories.keys():
        histories |= histories_of(missing)
    for figure in own:
        found[figure.reference].append((figure, histories[figure.account]))
    return found


def _stated(effects: Iterable[dict[str, Any]]) -> set[tuple[object, ...]]:
    """The days and figures in what `effect_of` gives, be it fresh or read back from a letter."""
    found: set[tuple[object, ...]] = set()
    for effect in effects:
        for one in effect.get("outcomes", []):
            found.add((str(one["on"]), Decimal(one["usage_pvu"]), Decimal(one["facility_pvu"])))
        for one in effect.get("pius", []):
            if one["is_own"]:
                found.add((str(effect["pius_on"]), one["service"], Decimal(one["percent"])))
    return found
