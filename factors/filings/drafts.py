"""A draft keeps all that was typed or uploaded until it is filed or discarded."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal, InvalidOperation
from typing import Any
from uuid import UUID

from django.core.files import File
from django.db import transaction
from django.db.models import Min, QuerySet

from factors.evidence.findings import Finding
from factors.evidence.forms import data_dates
from factors.evidence.models import MEASURED_KINDS, Evidence, Kind
from factors.filings.models import Draft, Filing
from factors.filings.occasion import Occasion
from factors.rules.calendar import Quarter
from factors.rules.piu import precedence
from factors.tariffs.models import Account
from portal import clock, wording
from portal.additions import released
from portal.errors import Refusal
from portal.records import files
from portal.roles.models import Carrier, User

# A way of giving evidence is a kind of file, or one of these two.
TYPED_COUNTS, TYPED_MINUTES = "counts", "minutes"
LONGEST_VALUE = 10_000
# A draft is shared by colleagues, but these are kept for each person.
_PERSONAL = ("certifier_name", "certifier_title")


class DraftInTheWay(Refusal):
    """Starting afresh would overwrite someone's work."""

    def __init__(self, draft: Draft) -> None:
        super().__init__(
            f"Account {draft.account} already has a draft, which was left as it is. "
            "To repeat the last filing instead, discard this draft first."
        )
        self.draft = draft


def open_draft(account: Account, factor: str, direction: str, service: str = "") -> Draft:
    occasion = Occasion.of(account, factor, direction, service=service)
    slot: dict[str, Any] = {"factor": factor, "direction": direction}
    slot |= {"service": occasion.slot.service, "defaults": {"quarter": str(occasion.quarter)}}
    discard_old_copies(account.drafts.all(), occasion.received_at)
    draft = Draft.objects.get_or_create(account=account, **slot)[0]
    if draft.is_for(occasion.quarter):
        carry_over(draft, occasion.quarter)
    return draft


def discard_old_copies(among: QuerySet[Draft], now: datetime) -> None:
    """An amendment that nobody changed means nothing once its quarter is no longer reported."""
    copies = among.exclude(copied={}).select_related("account__tariff")
    old = [one for one in copies if not one.is_for(quarter_of(one, now))]
    if unchanged := [one.pk for one in old if one.is_unchanged_copy()]:
        Draft.objects.filter(pk__in=unchanged).delete()


def of_earlier_quarters(carrier: Carrier, now: datetime) -> list[Draft]:
    """A filing reports the last completed quarter, so these wait for the filer to decide."""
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
    last = last_of(accepted, factor, direction, service)
    if last is None:
        raise Refusal(f"Account {account} has no earlier filing to repeat.")
    if last == occasion.amends:  # The page was opened before this quarter's was filed.
        return begin(account, factor, direction, service)
    draft = open_draft(account, factor, direction, service)
    evidence = to_cite_again(last.evidence.select_related("file"))
    typed = typed_again(last, evidence)
    is_second_click = typed.items() <= draft.typed.items() and {*evidence} == {
        *draft.evidence.all()
    }
    if draft.holds_work() and not is_second_click:
        raise DraftInTheWay(draft)
    return _fill(draft, typed, evidence, suggestion_from(evidence, occasion))


def last_of(accepted: Iterable[Filing], factor: str, direction: str, service: str) -> Filing | None:
    """The one to repeat, among an account's accepted filings."""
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
    _fill(draft, typed, evidence, taken_among(suggestion_from(cited, occasion), typed))
    draft.copied = {"typed": typed, "evidence": [item.pk for item in cited]}
    Draft.objects.filter(pk=draft.pk).update(copied=draft.copied)
    return draft


def _fill(
    draft: Draft, typed: dict[str, str], evidence: list[Evidence], suggested: dict[str, str]
) -> Draft:
    remember(draft, typed, suggested=suggested)  # First, since it locks the draft.
    draft.evidence.set(evidence)
    return draft


def suggested_by(finding: Finding, occasion: Occasion) -> str:
    """The figure as it would be typed. Documents suggest an empty box."""
    suggestion = occasion.suggestion(finding)
    return "" if suggestion is None else wording.plain(suggestion)


def suggestion_from(evidence: Sequence[Evidence], occasion: Occasion) -> dict[str, str]:
    """By form field. Nothing, if the evidence cannot serve."""
    with suppress(Refusal):
        return {"percent": suggested_by(occasion.examine(evidence), occasion)}
    return {}


def taken_among(suggestions: Mapping[str, str], typed: Mapping[str, str]) -> dict[str, str]:
    """The suggestions that were typed, or left in their boxes, just as they are."""
    return {
        name: figure
        for name, figure in suggestions.items()
        if name in typed and _same(typed[name].rstrip("% "), figure)
    }


def following(draft: Draft, suggestions: Mapping[str, str]) -> dict[str, str]:
    """What was typed, but a figure that was only suggested is what the evidence suggests now.

    This is worked out on each reading, since a worker or a colleague may change the evidence.
    """
    moved = {
        name: now for name, now in suggestions.items() if draft.suggested.get(name, now) != now
    }
    return draft.typed | moved


def to_cite_again(cited: Iterable[Evidence]) -> list[Evidence]:
    """Of an earlier filing's evidence: what is still here, as it was last read."""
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
    """A figure in `typed` is the filer's own, unless it is in `suggested` too."""
    row = Draft.objects.filter(pk=draft.pk)
    kept = row.select_for_update().values_list("typed", "suggested").first()
    draft.typed, draft.suggested = kept or ({}, {})
    enter(draft, storable(typed), suggested or {})
    row.update(typed=draft.typed, suggested=draft.suggested, saved_at=draft.saved_at)
    return draft


def enter(draft: Draft, typed: Mapping[str, str], suggested: Mapping[str, str]) -> None:
    """As `remember`, but in memory."""
    untouched = {name: figure for name, figure in draft.suggested.items() if name not in typed}
    draft.typed, draft.suggested = {**draft.typed, **typed}, {**untouched, **suggested}
    draft.saved_at = clock.now()


def as_typed_by(user: User, typed: Mapping[str, str]) -> dict[str, str]:
    return {_key_for(user, name): value for name, value in typed.items()}


def certificate_for(user: User, typed: Mapping[str, str]) -> dict[str, str]:
    """The explanation that anyone typed, with this person's own name and title."""
    keys = {name: _key_for(user, name) for name in ("explanation", *_PERSONAL)}
    return last_certifier(user) | {name: typed[key] for name, key in keys.items() if key in typed}


def _key_for(user: User, name: str) -> str:
    return f"{name}-{user.pk}" if name in _PERSONAL else name


def storable(typed: Mapping[str, str]) -> dict[str, str]:
    return {name: value[:LONGEST_VALUE].replace("\0", "") for name, value in typed.items()}


@transaction.atomic
def attach(draft: Draft, evidence: Evidence) -> None:
    remember(draft, typed_values_of(evidence))  # First, since it locks the draft.
    draft.evidence.remove(*replaced_by(evidence, draft.evidence.defer("summary")))
    draft.evidence.add(evidence)


def data_date_for(draft: Draft, upload: File, shown: date | None, *, by: User) -> date | None:
    """The date on the page, unless it is only there because the counts being replaced had it.

    A new file then starts from the date that it had before, or else from the latest one.
    """
    if not draft.evidence.filter(kind=Kind.FORM_477, as_of=shown).exists():
        return shown
    own = draft.account.carrier.evidence.visible_to(by)
    same = own.filter(kind=Kind.FORM_477, file__sha256=files.sha256(upload))
    if same.filter(drafts=draft, as_of=shown).exists():  # Not a new file after all.
        return shown
    return same.aggregate(first=Min("as_of"))["first"] or data_dates(clock.today())[0]


def replaced_by(evidence: Evidence, attached: Iterable[Evidence]) -> list[Evidence]:
    """Documents, studies and call detail add up. New counts and typed figures replace the old."""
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


def finding_of(
    draft: Draft, occasion: Occasion, attached: Iterable[Evidence] | None = None
) -> Finding | None:
    """What the draft's evidence shows, or nothing while the first step is unfinished."""
    evidence = chosen_evidence(draft, attached)
    if draft.typed.get("way") not in map(way_of, evidence):
        return None
    for item in evidence:
        # The step may have been changed, and left without pressing Continue.
        if not all(
            _same(draft.typed.get(name, ""), value) for name, value in typed_values_of(item).items()
        ):
            return None
    try:
        return occasion.examine(evidence)
    except Refusal:
        return None


def _same(typed: str, kept: str) -> bool:
    try:
        return typed == kept or Decimal(typed.replace(",", "")) == Decimal(kept)
    except InvalidOperation:
        return False


def fingerprint(draft: Draft, evidence: Iterable[Evidence], occasion: Occasion) -> str:
    """Changes when anything that the filer reviewed does, say in another tab or overnight."""
    facts = [draft.pk, draft.typed.get("percent"), occasion.quarter, occasion.is_late]
    facts += [occasion.needs_decision, draft.direction, draft.service]
    facts += [draft.suggested.get("percent")]
    facts += [(item.pk, item.done_at) for item in evidence]
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def submission_key(draft_id: UUID) -> str:
    return f"draft:{draft_id}"


def last_certifier(user: User) -> dict[str, str]:
    last = Filing.objects.filter(filed_by=user).values_list(*_PERSONAL).first()
    return dict(zip(_PERSONAL, last or (user.name, ""), strict=True))


__getattr__ = released.names_of(__name__)
