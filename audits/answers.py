"""What the files sent in answer to a request show of the figure in question."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from audits.models import Item, Side, Verification
from factors.evidence import findings
from factors.evidence.findings import Finding
from factors.evidence.models import MEASURED_KINDS, Evidence, Kind
from factors.evidence.shares import Scope
from factors.rules.arithmetic import half_up
from factors.rules.calendar import Quarter
from factors.rules.revision import Rules
from portal.errors import Refusal


class Shown(NamedTuple):
    """What answer files of one kind show: a finding, or why there is none."""

    kind: Kind
    files: list[Evidence]
    finding: Finding | None = None
    # The share, rounded as the tariff allows.
    percent: Decimal | None = None
    refusal: str = ""


def shown_by_answers(request: Verification, items: Iterable[Item]) -> dict[int, list[Shown]]:
    """What the answers' files show of each item, by the item's id."""
    sent = _files_sent(request)
    return {item.pk: [_shown(request, item, *pair) for pair in sent] for item in items}


def _files_sent(request: Verification) -> list[tuple[Kind, list[Evidence]]]:
    """The files sent in answer to a request, in the groups that are measured together.

    Of each kind, only those of the last message that had any count: a later file corrects an
    earlier. Files of traffic add up. Each Form 477 file stands alone, as does one kept as a
    document.
    """
    latest: dict[Kind, list[Evidence]] = {}
    answers = request.messages.filter(side=Side(request.asked_by).other, is_note=False)
    for message in answers.prefetch_related("evidence__file"):
        for kind in MEASURED_KINDS:
            if files := [one for one in message.evidence.all() if one.meant_as == kind]:
                latest[kind] = files
    sent = []
    for kind, files in latest.items():
        alone = [one for one in files if one.kind in (Kind.FORM_477, Kind.DOCUMENT)]
        if together := [one for one in files if one not in alone]:
            sent.append((kind, together))
        sent += [(kind, [one]) for one in alone]
    return sent


def scope_of(request: Verification, item: Item) -> Scope:
    """The traffic by which an answer is measured."""
    tariff, basis = request.tariff, _rules_of(request, item).basis
    quarter = Quarter.reported_on(request.sent_on)
    if request.asked_by == Side.COMPANY and item.quarter:
        quarter = Quarter.parse(item.quarter)
    traffic = (quarter, basis, item.direction, request.factor)
    return Scope(tariff.state, tariff.time_zone, *traffic, tariff.company_key)


def _rules_of(request: Verification, item: Item) -> Rules:
    return (item.filing.revision if item.filing else request.revision).rules


def _shown(request: Verification, item: Item, kind: Kind, files: list[Evidence]) -> Shown:
    if files[0].kind == Kind.DOCUMENT:
        faults = " ".join(files[0].faults)
        return Shown(kind, files, refusal=f"No figure, since it has faults. {faults}")
    try:
        finding = findings.examine(files, scope_of(request, item), _rules_of(request, item))
    except Refusal as refusal:
        return Shown(kind, files, refusal=str(refusal))
    assert finding.share
    places = request.revision.rules.decimal_places(request.factor)
    return Shown(kind, files, finding, half_up(finding.share.exact_percent, places))
