"""One letter on all of a batch's filings under one profile, in place of one letter each."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from factors.filings._joint_notes import notes_on
from factors.filings.models import Filing
from factors.rules.terms import Direction
from factors.tariffs.letterhead import parties
from portal import wording
from portal.paging import batches_of
from portal.records.models import Letter
from portal.records.references import new_reference

PREFIX = "LTR"
# Drawing a PDF takes memory for every row, so more than this makes a further letter.
MOST_FIGURES = 1000
_OF_AN_EFFECT = (
    *("effective_on", "billed_from", "first_bill", "ends_first", "replacement"),
    *("pius", "pius_on", "decision"),
)
_OF_AN_OUTCOME = ("on", "direction", "reason", "company", "usage_pvu", "facility_pvu")
_Told = TypeVar("_Told")
# By a filing's reference: what the letter says of it, where that is not what its snapshot does.
Effects = Mapping[str, dict[str, Any]]


def groups_of(filings: Iterable[Filing], batch_of: Callable[[Filing], str]) -> list[list[Filing]]:
    """The filings in groups that each share a letter. A filing in no batch stands alone."""
    groups = defaultdict(list)
    for filing in filings:
        account = filing.account
        groups[batch_of(filing) or filing.reference, account.carrier_id, account.tariff_id].append(
            filing
        )
    return [some for own in groups.values() for some in batches_of(own, MOST_FIGURES)]


def confirmation(filings: Sequence[Filing], effects: Effects) -> Letter:
    """The letter that confirms several filings. It is the receipt for any that await a decision."""
    waiting = sum(filing.needs_decision for filing in filings)
    facts = [filing.snapshot["filing"] for filing in filings]
    content = {
        "filing": facts[0] | {"keep_until": max(one["keep_until"] for one in facts)},
        "waiting": waiting,
        "accepted": len(filings) - waiting,
        "explanations": _once_each(filing.explanation for filing in filings if filing.explanation),
        "bases": _once_each(_basis_of(filing.snapshot) for filing in filings),
        "evidence": _once_each(item for one in filings for item in one.snapshot["evidence"]),
    }
    what = "Receipt for" if waiting == len(filings) else "Confirmation of"
    return _letter(filings, effects, "confirmations", what, filings[0].batch, content)


def decision(filings: Sequence[Filing], effects: Effects, batch: str) -> Letter:
    """The letter on several filings that were all accepted, or all rejected, for one reason.

    Each effect has its `decision`.
    """
    ruling = effects[filings[0].reference]["decision"]
    what = "Acceptance of" if ruling["accepted"] else "Rejection of"
    content = {"accepted": ruling["accepted"], "reason": ruling["reason"]}
    return _letter(filings, effects, "decisions", what, batch, content)


def _letter(
    filings: Sequence[Filing],
    effects: Effects,
    kind: str,
    what: str,
    batch: str,
    content: dict[str, Any],
) -> Letter:
    account = filings[0].account
    in_order = sorted(filings, key=_place_in_the_letter)
    told = [(filing, effects.get(filing.reference, filing.snapshot)) for filing in in_order]
    outcomes = (one for _, effect in told for one in _as_one(effect["outcomes"]) if one["work"])
    workings = {str(one["work"]): one for one in outcomes}
    items = [_item(filing, effect) for filing, effect in told]
    content |= {"items": items, "workings": list(workings.values()), "notes": notes_on(items)}
    return Letter(
        carrier=account.carrier,
        subject=new_reference(PREFIX),
        kind=kind,
        title=f"{what} {wording.counted(len(filings), 'filing')}",
        content=parties(account.tariff, account.carrier) | content,
        batch=batch,
    )


def _place_in_the_letter(filing: Filing) -> tuple[object, ...]:
    is_plain = not filing.factor_kind.is_pvu
    return filing.account.number, is_plain, filing.factor, filing.service, filing.direction


def _item(filing: Filing, effect: dict[str, Any]) -> dict[str, Any]:
    """One filing's facts for a joint letter, without the rules, which every item would repeat."""
    facts = filing.snapshot["filing"]
    own = ("label", "percent", "quarter", "due_on", "is_late", "amends", "warnings")
    held = {name: facts[name] for name in ("held_by", "held_until") if name in facts}
    return {name: effect[name] for name in _OF_AN_EFFECT if effect.get(name)} | {
        "subject": filing.reference,
        "account": filing.snapshot["account"],
        "filing": {name: facts[name] for name in own}
        | held
        | {"verification": facts.get("verification")},
        "waits": filing.needs_decision and "decision" not in effect,
        "outcomes": [
            {name: one[name] for name in _OF_AN_OUTCOME} | {"is_own": bool(one["work"])}
            for one in _as_one(effect["outcomes"])
        ],
    }


def _as_one(outcomes: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The two directions' outcomes as one, if they agree.

    They arrive apart even when only their PIUs differ.
    """
    both = _once_each(one | {"direction": Direction.BOTH} for one in outcomes)
    return both if len(both) < len(outcomes) else outcomes


def _basis_of(snapshot: dict[str, Any]) -> dict[str, Any]:
    share, figures = snapshot["share"], ("voip", "total", "unit", "measures", "percent")
    return {
        "name": snapshot["filing"]["basis"],
        "share": share and {name: share.get(name) for name in figures},
    }


def _once_each(things: Iterable[_Told]) -> list[_Told]:
    return list({str(thing): thing for thing in things}.values())
