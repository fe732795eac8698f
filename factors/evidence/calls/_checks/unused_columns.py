"""Doubts calls that an unused column suggests should not count, or not as they do."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from factors.evidence.calls import words
from factors.evidence.calls._checks import Calls, Suspicion, without, word_in
from factors.evidence.calls.expressions import literal
from factors.tariffs.sorters import DIRECTION, JURISDICTION, STATE, STATE_CODES
from portal.tables import cells, sorters
from portal.tables.checks.unused_columns import in_words, named
from portal.tables.sorters import MOST_KINDS, Kinds, Sorter

_ANSWERED = r"answered|completed|connected|normal.clearing"
_UNANSWERED = (
    r"(not?.?|un)answer(ed)?|(user.)?busy|failed|missed|abandoned|cancell?ed|rejected|declined"
)
_JURISDICTIONS = ("interstate", "intrastate", "local")


def _doubted_statuses(heading: str, kinds: Kinds) -> list[str]:
    plain = [word for word in kinds if re.fullmatch(_UNANSWERED, word)]
    if len(kinds) > MOST_KINDS or not (STATUS.is_headed(heading) or any(map(_is_answer, kinds))):
        return plain
    vocabulary = words.of_answers([*kinds])
    filled = [word for word in kinds if not cells.is_nothing(word)]
    odd = [word for word in filled if words.meaning_of(word, vocabulary) in ("no", None)]
    odd = [word for word in odd if not re.fullmatch(sorters.IN_ORDER, word)]
    return odd if len(odd) < len(filled) else plain or sorters.all_but_commonest(heading, kinds)


def _doubted_causes(heading: str, kinds: Kinds) -> list[str]:
    """The cause codes that seem to mean an unanswered call.

    They are doubted only beside a code that is known to end an answered call, since switches have
    codes of their own.
    """
    codes = [word for word in kinds if word.isdecimal() and word.strip("0")]
    vocabulary = words.of_answers(codes)
    is_known = vocabulary is words.CAUSES or "200" in codes
    return [code for code in codes if is_known and words.meaning_of(code, vocabulary) == "no"]


def _is_answer(word: str) -> bool:
    return bool(re.fullmatch(_ANSWERED, word))


STATUS = Sorter(
    "whether a call was answered",
    r"^((call|answer|cdr|final|rating) )?(status|disposition|result|outcome)( code)?$"
    r"|^completion (code|status)$|^(is )?(ans|answered|connected)\W*$|^ans\w* (flag|ind\w*)$",
    f"{_ANSWERED}|{_UNANSWERED}",
    fewest_words=1,
    doubted=_doubted_statuses,
    advice="Match that column, or keep only the rows that count.",
)
_CAUSE = STATUS._replace(
    heading=r"\bcause\b|^(sip|response) (code|status|response)", words="", doubted=_doubted_causes
)
# "Cancelled" or "disconnected" only says how a call ended.
DISCARDED: Sorter = sorters.STATUS._replace(
    heading="(?!)",
    words=f"(void(ed)?|duplicate|deleted|superseded|reversed){sorters.CLAUSE_END}",
    doubted=lambda heading, kinds: [*filter(DISCARDED.knows, kinds)],
)
_FLAG = sorters.FLAG._replace(unless="disconnected|cancel|active")
# A customer may be billed in another state than its number is in.
_STATE = STATE._replace(unless=rf"{STATE.unless}|\bbill")


def suspicions(calls: Calls) -> Iterator[Suspicion]:
    places = calls.layout.places
    sought = [sorters.RECORD_TYPE, sorters.LEG, _STATE, _FLAG, DISCARDED]
    if places.keys().isdisjoint({"answered", "answer"}):
        sought += [STATUS, _CAUSE]
    if calls.layout.all_calls:
        sought.append(DIRECTION)
    if "jurisdiction" not in places:
        sought.append(JURISDICTION._replace(fewest_words=1))
    for place in calls.unused:
        heading, first_kinds = calls.top.heading_of(place), calls.top.kinds_in(place)
        for sorter in (one for one in sought if one.fits(heading, first_kinds)):
            query = f"""SELECT {word_in(place)}, count(*) FROM sampled WHERE seconds > 0
                GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT {10 * MOST_KINDS}"""
            kinds = Counter(dict(calls.run(query)))
            if sorter is _STATE:
                yield from _other_states(calls, place, kinds)
            elif sorter.what == JURISDICTION.what:
                # One word throughout, as in a column of BroadWorks, sorts nothing.
                if len(kinds) > 1 or sorter.is_headed(heading):
                    yield from _other_jurisdictions(calls, place, kinds)
            elif doubted := sorter.in_doubt(heading, kinds):
                seen = in_words(place, heading, sorter, doubted)
                query = without(f"{word_in(place)} IN ({', '.join(map(literal, doubted))})")
                kept = [word for word in kinds if word not in doubted]
                yield Suspicion(seen, sorter.advice, query, offer=_offer(sorter, place, kept))


def _offer(sorter: Sorter, place: int, kept: Iterable[str]) -> dict[str, object]:
    if sorter is DIRECTION:
        return {"places": {"direction": place}}
    return {"only": [(place, word) for word in kept]}


def _other_states(calls: Calls, place: int, kinds: Kinds) -> Iterator[Suspicion]:
    if codes := {word: STATE_CODES[word] for word in kinds if word in STATE_CODES}:
        said = _meaning_in(place, codes)
        yield Suspicion(
            f"{named(place, calls.top.heading_of(place))} gives a state that neither "
            "number's area code is in. The area codes decided.",
            "If the column is right, keep only its rows for this state.",
            without(f"{said} NOT IN (company_place::VARCHAR, carrier_place::VARCHAR)"),
        )


def _other_jurisdictions(calls: Calls, place: int, kinds: Kinds) -> Iterator[Suspicion]:
    meanings = {word: words.meaning_of(word, words.JURISDICTION) or "" for word in kinds}
    if plain := {word: meaning for word, meaning in meanings.items() if meaning in _JURISDICTIONS}:
        said = f"{_meaning_in(place, plain)}::jurisdiction"
        yield Suspicion(
            f"{named(place, calls.top.heading_of(place))} gives another jurisdiction than "
            "the area codes, but was not used.",
            "Match that column as the jurisdiction.",
            f"SELECT * REPLACE ({said} AS jurisdiction) FROM sampled WHERE {said} != jurisdiction",
            "By that column",
            {"places": {"jurisdiction": place}},
        )
    elif JURISDICTION.is_headed(calls.top.heading_of(place)):
        yield Suspicion(
            f"{named(place, calls.top.heading_of(place))} has codes that the portal does not "
            "know, and they sort the calls otherwise than the area codes do.",
            "Write interstate, intrastate or local there, and match that column.",
            without(
                f"""call IN (SELECT call FROM sampled WHERE seconds > 0 QUALIFY {word_in(place)}
                    != mode({word_in(place)}) OVER (PARTITION BY jurisdiction))"""
            ),
        )


def _meaning_in(place: int, meanings: Mapping[str, str]) -> str:
    whens = (f"WHEN {literal(word)} THEN {literal(meant)}" for word, meant in meanings.items())
    return f"(CASE {word_in(place)} {' '.join(whens)} END)"
