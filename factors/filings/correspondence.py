"""The copy of the facts that a filing keeps, and the letters made from it."""

import secrets
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from operator import attrgetter
from typing import Any, NamedTuple

from factors.evidence.findings import Finding
from factors.evidence.models import Evidence
from factors.evidence.shares import Share
from factors.filings import _joint_letters
from factors.filings.models import Decision, Filing
from factors.filings.occasion import Occasion
from factors.rules.in_force import CustomerEntry, History, InForce
from factors.rules.kinds import kind_of
from factors.rules.piu import lines_of
from factors.rules.succession import answers_for, first_bill, first_day_of, replacement_of
from factors.rules.terms import Direction, Source
from factors.tariffs.letterhead import parties
from factors.tariffs.models import CustomerFactor
from portal import wording
from portal.additions import released
from portal.records import letters
from portal.records.models import Letter


def snapshot(
    filing: Filing,
    occasion: Occasion,
    evidence: Sequence[Evidence],
    finding: Finding,
    *,
    confirms_piu: bool = True,
) -> dict[str, Any]:
    account = filing.account
    share, hold = finding.share, occasion.hold
    return (
        parties(account.tariff, account.carrier)
        | {
            "account": {"number": account.number, "codes": account.codes},
            "rules": asdict(occasion.rules),
            "filing": {
                "reference": filing.reference,
                "factor": filing.factor,
                "label": filing.full_label,
                "direction": filing.direction,
                "direction_label": Direction(filing.direction).label,
                "service": filing.service,
                "covers_all_services": bool(occasion.services) and not filing.service,
                "quarter": filing.period.label,
                "months": filing.period.months,
                "percent": filing.percent,
                "received_at": filing.received_at,
                "due_on": filing.due_on,
                "is_late": filing.is_late,
                "verification": occasion.verification,
                "amends": filing.amends.reference if filing.amends else None,
                "channel": filing.channel,
                "certifier_name": filing.certifier_name,
                "certifier_title": filing.certifier_title,
                "confirms_piu": confirms_piu,
                "warnings": filing.warnings,
                "explanation": filing.explanation,
                "keep_until": filing.keep_until,
                "basis": finding.basis.label,
                **({"held_by": hold.verification, "held_until": hold.last_day} if hold else {}),
            },
            "share": _share(share) if share else None,
            "evidence": [
                {"name": item.file.name, "sha256": item.file.sha256, "as_of": item.as_of}
                for item in evidence
            ],
        }
        | effect_of(filing.entry, occasion.history)
    )


def effect_of(figure: CustomerFactor | None, history: History) -> dict[str, Any]:
    """What a letter says of a new figure. `history` is the account's, with it or just before."""
    nothing: dict[str, Any] = {"effective_on": None, "outcomes": [], "replacement": None}
    if figure is None:
        return nothing
    entry = figure.as_entry()
    if entry not in history.entries(figure.factor):
        history = history.plus(figure.factor, entry)
    on = first_day_of(history, figure.factor, entry)
    if bill := first_bill(history, figure.factor, entry):
        # The figures that the carrier is told are then those on that bill.
        history, on = history.as_billed(), bill.usage_from
    if on is None:
        return nothing | {"ends_first": _what_ends(history, figure.factor)}
    is_pvu = figure.factor_kind.is_pvu
    counted = entry._replace(effective_on=history.figures_day(on))
    replacement = replacement_of(history.entries(figure.factor), counted)
    answers = answers_for(history, entry.direction, on) if is_pvu else []
    is_ever = not (replacement and replacement.is_from_the_start)
    pius = {} if is_pvu else _pius(history, figure.factor, entry, on)
    told = pius | ({"first_bill": bill._asdict()} if bill else {})
    return told | {
        "effective_on": entry.effective_on if is_ever else None,
        "billed_from": on if is_ever and not bill and on > entry.effective_on else None,
        # The arithmetic is shown only where it is this figure's.
        "outcomes": [
            figures(a) | ({} if a.customer_entry == entry else {"work": []}) for a in answers
        ],
        "replacement": replacement
        and {
            "reference": replacement.by.reference,
            "percent": replacement.by.percent,
            "is_outcome": replacement.by.source == Source.ADJUSTED,
            "on": replacement.on,
        },
    }


def _pius(history: History, factor: str, entry: CustomerEntry, on: date) -> dict[str, Any]:
    lines = lines_of(history, entry, on, factor)
    told = [
        {
            "label": line.label,
            "direction": line.direction,
            "service": line.service,
            "percent": line.piu.percent,
            "why": line.why,
            "is_own": line.piu.entry == entry,
        }
        for line in lines
    ]
    return {"pius": told, "pius_on": on}


def _what_ends(history: History, factor: str) -> str:
    ends = {"the account's service ends": history.service_end}
    ends |= {"the tariff's VoIP rules end": history.ends_on} if kind_of(factor).is_pvu else {}
    day, what = min((day, what) for what, day in ends.items() if day)
    return f"{what} on {wording.day(day)}"


def _share(share: Share) -> dict[str, Any]:
    months = [month._asdict() for month in share.months]
    return asdict(share) | {"percent": share.percent, "months": months}


def figures(outcome: InForce) -> dict[str, Any]:
    rules = outcome.rules
    return {
        "on": outcome.on,
        "direction": outcome.direction,
        "source": outcome.source,
        "reason": outcome.reason,
        "company": outcome.company,
        "usage_pvu": outcome.usage_pvu,
        "facility_pvu": outcome.facility_pvu,
        "work": [step._asdict() for step in outcome.work],
        "rules": asdict(rules) if rules else None,
    }


def acknowledge_all(new: Sequence[Filing], effects: _joint_letters.Effects | None = None) -> None:
    """Issue the letters for new filings. Those of one batch and one profile share a letter."""
    letters.issue_all(
        [
            _joint_letters.confirmation(own, effects or {}) if len(own) > 1 else _letter_of(*own)
            for own in _joint_letters.groups_of(new, attrgetter("batch"))
        ]
    )


def _letter_of(filing: Filing) -> Letter:
    kind, title = "confirmation", f"Confirmation of {filing.label} filing"
    if filing.needs_decision:
        kind, title = "receipt", f"Receipt for {_kind_of(filing)}"
    return Letter(
        carrier=filing.account.carrier,
        subject=filing.reference,
        kind=kind,
        title=title,
        content=filing.snapshot,
        batch=filing.batch,
    )


class Ruling(NamedTuple):
    """A decision, with what its letter needs."""

    decision: Decision
    newer: Filing | CustomerFactor | None
    # From `effect_of`.
    effect: dict[str, Any]


def announce_together(rulings: Sequence[Ruling]) -> None:
    """Each carrier gets one message, with one letter for each profile."""
    by_filing = {ruling.decision.filing: ruling for ruling in rulings}
    counts = Counter(filing.account.carrier_id for filing in by_filing)
    batches = {pk: secrets.token_hex(16) if count > 1 else "" for pk, count in counts.items()}
    for own in _joint_letters.groups_of(by_filing, lambda one: batches[one.account.carrier_id]):
        batch, told = batches[own[0].account.carrier_id], [by_filing[filing] for filing in own]
        if len(told) == 1:
            announce(told[0].decision, [], told[0].newer, told[0].effect, batch)
            continue
        effects = {
            decision.filing.reference: effect | {"decision": _facts_of(decision, newer)}
            for decision, newer, effect in told
        }
        letters.issue_all([_joint_letters.decision(own, effects, batch)])


def announce(
    decision: Decision,
    outcomes: list[InForce],
    newer: Filing | CustomerFactor | None,
    effect: dict[str, Any] | None = None,
    batch: str = "",
) -> None:
    """Issue the letter on a decision.

    `effect` is from `effect_of`, and stands in for `outcomes`.
    """
    filing = decision.filing
    content = parties(filing.account.tariff, filing.account.carrier) | {
        "decision": _facts_of(decision, newer),
        "effective_on": filing.effective_on,
        "outcomes": [*map(figures, outcomes)],
    }
    verdict = "Acceptance" if decision.accepted else "Rejection"
    _issue(filing, "decision", f"{verdict} of {_kind_of(filing)}", content | (effect or {}), batch)


def _facts_of(decision: Decision, newer: Filing | CustomerFactor | None) -> dict[str, Any]:
    return {
        "accepted": decision.accepted,
        "reason": decision.reason,
        "decided_at": decision.decided_at,
        "newer": newer.reference if newer else None,
        "is_put_ahead": bool(decision.entry and decision.entry.is_put_ahead),
        "newer_is_outcome": isinstance(newer, CustomerFactor),
    }


def _kind_of(filing: Filing) -> str:
    kind = "a late" if filing.is_late else "a held" if filing.held_until else "an amended"
    return f"{kind} {filing.label} filing"


def _issue(filing: Filing, kind: str, title: str, content: dict[str, Any], batch: str) -> None:
    content = filing.snapshot | content
    letters.issue(filing.account.carrier, filing.reference, kind, title, content, batch)


__getattr__ = released.names_of(__name__)
