"""The copy of the facts that a filing keeps, and the letters made from it."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from typing import Any

from factors.evidence.findings import Finding
from factors.evidence.models import Evidence
from factors.evidence.shares import Share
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
    filing: Filing, occasion: Occasion, evidence: Sequence[Evidence], finding: Finding
) -> dict[str, Any]:
    account = filing.account
    share = finding.share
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
                "warnings": filing.warnings,
                "explanation": filing.explanation,
                "keep_until": filing.keep_until,
                "basis": finding.basis.label,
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


def acknowledge_all(new: Sequence[Filing]) -> None:
    """For filings that have no letter yet."""
    letters.issue_all(
        [
            Letter(
                carrier=filing.account.carrier,
                subject=filing.reference,
                kind=kind,
                title=title,
                content=filing.snapshot,
                batch=filing.batch,
            )
            for filing, (kind, title) in zip(new, map(_acknowledgement, new), strict=True)
        ]
    )


def _acknowledgement(filing: Filing) -> tuple[str, str]:
    """Its letter's kind and title."""
    if filing.needs_decision:
        return "receipt", f"Receipt for {_kind_of(filing)}"
    return "confirmation", f"Confirmation of {filing.label} filing"


def announce(
    decision: Decision,
    outcomes: list[InForce],
    newer: Filing | CustomerFactor | None,
    effect: dict[str, Any] | None = None,
    batch: str = "",
) -> None:
    """`effect` is from `effect_of`, and stands in for `outcomes`."""
    filing = decision.filing
    content = parties(filing.account.tariff, filing.account.carrier) | {
        "decision": {
            "accepted": decision.accepted,
            "reason": decision.reason,
            "decided_at": decision.decided_at,
            "newer": newer.reference if newer else None,
            "is_put_ahead": bool(decision.entry and decision.entry.is_put_ahead),
            "newer_is_outcome": isinstance(newer, CustomerFactor),
        },
        "effective_on": filing.effective_on,
        "outcomes": [*map(figures, outcomes)],
    }
    verdict = "Acceptance" if decision.accepted else "Rejection"
    _issue(filing, "decision", f"{verdict} of {_kind_of(filing)}", content | (effect or {}), batch)


def _kind_of(filing: Filing) -> str:
    return f"{'a late' if filing.is_late else 'an amended'} {filing.label} filing"


def _issue(filing: Filing, kind: str, title: str, content: dict[str, Any], batch: str) -> None:
    content = filing.snapshot | content
    letters.issue(filing.account.carrier, filing.reference, kind, title, content, batch)


__getattr__ = released.names_of(__name__)
