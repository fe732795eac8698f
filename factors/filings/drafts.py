"""A draft keeps all that was typed or uploaded until it is filed or discarded."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any
from uuid import UUID

from django.db import transaction

from factors.evidence.findings import Finding
from factors.evidence.models import MEASURED_KINDS, Evidence, Kind
from factors.filings import _suggestions
from factors.filings._errors import DraftInTheWay
from factors.filings.models import Draft, Filing
from factors.filings.occasion import Occasion
from factors.rules.calendar import Quarter
from factors.rules.piu import precedence
from factors.tariffs.models import Account
from portal import wording
from portal.additions import released
from portal.errors import Refusal
from portal.roles.models import Carrier, User

# A way of giving evidence is a kind of file, or one of these.
TYPED_COUNTS, TYPED_MINUTES, ON_REQUEST = "counts", "minutes", "request"
LONGEST_VALUE = 10_000


def open_draft(account: Account, factor: str, direction: str, service: str = "") -> Draft:
    occasion = Occasion.of(account, factor, direction, service=service)
    slot: dict[str, Any] = {"factor": occasion.slot.factor, "direction": direction}
    slot |= {"service": occasion.slot.service, "defaults": {"quarter": str(occasion.quarter)}}
    Draft.objects.filter(account=account).discard_old_copies()
    draft = Draft.objects.get_or_create(account=account, **slot)[0]
    if draft.is_for(occasion.quarter):
        carry_over(draft, occasion.quarter)
    return draft


def of_earlier_quarters(carrier: Carrier, now: datetime) -> list[Draft]:
    """The carrier's drafts that were begun for an earlier quarter.

    A filing reports the last completed quarter, so these wait for the filer to decide.
    """
    own = Draft.objects.filter(account__carrier=carrier).select_related("account__tariff")
    return [
        draft
        for draft in own.order_by("account__number", "factor", "direction", "service")
        if not draft.is_for(quarter_of(draft, now))
    ]


def quarter_of(draft: Draft, now: datetime) -> Quarter:
    return Quarter.reported_on(now.astimezone(draft.account.tariff.zone).date())


def carry_over(draft: Draft, quarter: Quarter) -> None:
    if draft.quarter != str(quarter):
        draft.quarter, draft.copied = str(quarter), {}
        Draft.objects.filter(pk=draft.pk).update(quarter=draft.quarter, copied={})


@transaction.atomic
def change_cover(draft: Draft, direction: str, service: str) -> None:
    """Make a PIU's draft one for another direction or service. It keeps its evidence."""
    slot = Occasion.of(draft.account, draft.factor, direction, service=service).slot
    cover = {"direction": slot.direction, "service": slot.service}
    if draft.account.drafts.filter(factor=draft.factor, **cover).exclude(pk=draft.pk).exists():
        raise Refusal(f"The {slot.label} has a draft of its own. Continue or discard that one.")
    Draft.objects.filter(pk=draft.pk).update(**cover, copied={})


@transaction.atomic
def repeat_last(account: Account, factor: str, direction: str, service: str = "") -> Draft:
    """A draft with the figure and the evidence of the last accepted filing."""
    occasion = Occasion.of(account, factor, direction, service=service)
    accepted = account.filings.accepted().select_related("account__tariff").defer("snapshot")
    last = last_of(accepted, occasion.slot.factor, direction, service)
    if last is None:
        raise Refusal(f"Account {account} has no earlier filing to repeat.")
    if last == occasion.amends:  # The page was opened before this quarter's was filed.
        return begin(account, factor, direction, service)
    draft = open_draft(account, factor, direction, service)
    evidence = to_cite_again(last.evidence.select_related("file"))
    typed = typed_again(last, evidence)
    has_the_evidence = set(evidence) == set(draft.evidence.all())
    is_second_click = has_the_evidence and typed.items() <= draft.typed.items()
    if draft.holds_work() and not is_second_click:
        raise DraftInTheWay(draft)
    return _fill(draft, typed, evidence, _suggestions.suggestion_from(evidence, occasion))


def last_of(accepted: Iterable[Filing], factor: str, direction: str, service: str) -> Filing | None:
    """The filing to repeat, among an account's accepted ones."""
    same = (one for one in accepted if one.covers_any_of(factor, direction, service))
    return max((one for one in same if one.service in (service, "")), key=precedence, default=None)


@transaction.atomic
def begin(account: Account, factor: str, direction: str, service: str = "") -> Draft:
    """The draft as it was left. A new amendment starts from the filing that it amends."""
    draft = open_draft(account, factor, direction, service)
    occasion = Occasion.of(account, factor, direction, service=service)
    if occasion.amends is None or draft.holds_work():
        return draft
    cited = list(occasion.amends.evidence.select_related("file"))
    evidence = to_cite_again(cited)
    typed = typed_again(occasion.amends, evidence)
    suggested_then = _suggestions.suggestion_from(cited, occasion)
    _fill(draft, typed, evidence, _suggestions.taken_among(suggested_then, typed))
    draft.copied = {"typed": typed, "evidence": [item.pk for item in cited]}
    Draft.objects.filter(pk=draft.pk).update(copied=draft.copied)
    return draft


def _fill(
    draft: Draft, typed: dict[str, str], evidence: list[Evidence], suggested: dict[str, str]
) -> Draft:
    remember(draft, typed, suggested=suggested)  # First, since it locks the draft.
    draft.evidence.set(evidence)
    return draft


def to_cite_again(cited: Iterable[Evidence]) -> list[Evidence]:
    """The latest reading of each of an earlier filing's files that has not been purged."""
    return [item.latest_reading for item in cited if not item.file.purged_at]


def follow_reading(old: Evidence, new: Evidence) -> None:
    Draft.evidence.through.objects.filter(evidence=old).update(evidence=new)


def typed_again(filing: Filing, evidence: Sequence[Evidence]) -> dict[str, str]:
    """What a draft would hold had the filing's figure and evidence just been given."""
    typed = {"percent": wording.plain(filing.percent), "way": Kind.DOCUMENT if evidence else ""}
    for item in evidence:
        typed |= typed_values_of(item)
    return typed


def typed_values_of(evidence: Evidence) -> dict[str, str]:
    """What the first step would hold had this evidence just been given."""
    if evidence.kind not in MEASURED_KINDS:
        return {}
    typed = {"way": way_of(evidence)} | ({"as_of": str(evidence.as_of)} if evidence.as_of else {})
    if typed["way"] == TYPED_COUNTS:
        [counts] = evidence.summary["states"].values()
        typed |= {name: str(counts[name]) for name in ("voip", "switched")}
    elif typed["way"] == TYPED_MINUTES:
        [[*_, typed["ip_minutes"], typed["total_minutes"]]] = evidence.summary["periods"]
    return typed


def way_of(evidence: Evidence) -> str:
    if evidence.is_typed:
        return TYPED_COUNTS if evidence.kind == Kind.FORM_477 else TYPED_MINUTES
    return evidence.kind


@transaction.atomic
def remember(
    draft: Draft, typed: Mapping[str, str], suggested: Mapping[str, str] | None = None
) -> Draft:
    """Save what was typed. A figure is the filer's own, unless it is in `suggested` too."""
    row = Draft.objects.filter(pk=draft.pk)
    kept = row.select_for_update().values_list("typed", "suggested").first()
    draft.typed, draft.suggested = kept or ({}, {})
    _suggestions.enter(draft, storable(typed), suggested or {})
    row.update(typed=draft.typed, suggested=draft.suggested, saved_at=draft.saved_at)
    return draft


def storable(typed: Mapping[str, str]) -> dict[str, str]:
    return {name: value[:LONGEST_VALUE].replace("\0", "") for name, value in typed.items()}


@transaction.atomic
def attach(draft: Draft, evidence: Evidence) -> None:
    remember(draft, typed_values_of(evidence))  # First, since it locks the draft.
    draft.evidence.remove(*replaced_by(evidence, draft.evidence.defer("summary")))
    draft.evidence.add(evidence)


def replaced_by(evidence: Evidence, attached: Iterable[Evidence]) -> list[Evidence]:
    """The attached evidence that this new evidence replaces.

    Documents, studies and call detail add up. New counts and typed figures replace the old.
    """
    if not (evidence.is_typed or evidence.kind == Kind.FORM_477):
        return []
    return [e for e in attached if (e.kind, e.is_typed) == (evidence.kind, evidence.is_typed)]


def chosen_evidence(draft: Draft, attached: Iterable[Evidence] | None = None) -> list[Evidence]:
    """The evidence of the chosen way, and all documents. The rest stays, in case minds change.

    Pass `attached` if all of the draft's evidence is loaded already.
    """
    if attached is None:
        attached = draft.evidence.select_related("file", "carrier")
    ways = (draft.typed.get("way"), Kind.DOCUMENT)
    return [item for item in attached if way_of(item) in ways]


def gives_none(draft: Draft, occasion: Occasion) -> bool:
    """Whether the draft goes without evidence.

    The tariff asks for evidence only on request, and the filer has chosen no way to give it.
    """
    return not occasion.needs_evidence and draft.typed.get("way", "") in ("", ON_REQUEST)


def first_page(draft: Draft) -> str:
    occasion = Occasion.of(draft.account, draft.factor, draft.direction, service=draft.service)
    return draft.url("factor" if gives_none(draft, occasion) else "evidence")


def finding_of(
    draft: Draft, occasion: Occasion, attached: Iterable[Evidence] | None = None
) -> Finding | None:
    """What the draft's evidence shows, or nothing while the first step is unfinished."""
    evidence = chosen_evidence(draft, attached)
    if draft.typed.get("way") not in map(way_of, evidence) and not gives_none(draft, occasion):
        return None
    for item in evidence:
        # The step may have been changed, and left without pressing Continue.
        if not all(
            _suggestions.is_same(draft.typed.get(name, ""), value)
            for name, value in typed_values_of(item).items()
        ):
            return None
    try:
        return occasion.examine(evidence)
    except Refusal:
        return None


def fingerprint(
    draft: Draft, evidence: Iterable[Evidence], occasion: Occasion, percent: Decimal | None = None
) -> str:
    """A hash of all that the filer reviewed, which may change in another tab or overnight."""
    facts = [draft.pk, draft.typed.get("percent"), occasion.quarter, occasion.is_late]
    facts += [occasion.needs_decision, draft.direction, draft.service, percent]
    facts += [(item.pk, item.done_at) for item in evidence]
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def submission_key(draft_id: UUID) -> str:
    return f"draft:{draft_id}"


def last_certifier(user: User) -> dict[str, str]:
    names = ("certifier_name", "certifier_title")
    last = Filing.objects.filter(filed_by=user).values_list(*names).first()
    return dict(zip(names, last or (user.name, ""), strict=True))


__getattr__ = released.names_of(__name__)
