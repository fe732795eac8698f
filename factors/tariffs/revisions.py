"""Adding and changing a profile's revisions."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils.text import capfirst

from factors.rules.in_force import History
from factors.rules.revision import DECLARED, settings_of
from factors.rules.setting import Setting, Topic
from factors.tariffs import moves, notices
from factors.tariffs.changes import Change, proposing
from factors.tariffs.histories import each_history
from factors.tariffs.models import Account, CustomerFactor, Revision, Tariff
from factors.tariffs.proposals import Proposal
from portal import clock, wording
from portal.errors import Precondition, Refusal, unconditional
from portal.models import Installation
from portal.records import events, knowledge
from portal.roles.models import User

FROZEN = "This revision has been used, so it cannot change. Add a new revision instead."
_DELETED = "This revision has been deleted."


class Difference(NamedTuple):
    setting: str
    before: object
    after: object


def freeze_if_started(revisions: Iterable[Revision], by: User | None = None) -> None:
    """Freeze those of the revisions that have started.

    Trying out a future revision in an export or a rating does not yet commit anyone to it.
    """
    for revision in set(revisions):
        if revision.starts_on <= clock.today() and revision.first_used_at is None:
            with transaction.atomic():
                if freeze([revision]):
                    _log(revision, "frozen", by)


def freeze(revisions: Iterable[Revision]) -> int:
    """Freeze the revisions, and return how many were not yet frozen."""
    unused = {revision.pk for revision in revisions if revision.first_used_at is None}
    rows = Revision.objects.filter(pk__in=unused, first_used_at=None)
    return rows.update(first_used_at=clock.now()) if unused else 0


def is_frozen(revision: Revision) -> bool:
    """Whether a revision can no longer be edited.

    That is so once it is used outright, or has been in force with a carrier's factor carried into
    it.
    """
    if revision.first_used_at:
        return True
    tariff = revision.tariff
    if revision.starts_on > tariff.today():
        return False
    carried = CustomerFactor.objects.not_void().filter(account__tariff=tariff)
    return carried.filter(effective_on__lte=revision.starts_on).exists()


def save(
    revision: Revision, *, by: User | None, precondition: Precondition = unconditional
) -> Revision:
    verb = "changed" if revision.pk else "added"

    def propose() -> Proposal:
        revision.tariff = Tariff.objects.get(pk=revision.tariff_id)
        stored = [_unfrozen(revision)] if revision.pk else []
        precondition()
        check(revision)
        return Proposal(added=[revision], removed=stored)

    with proposing(propose, _summary(revision, verb), by=by) as change:
        stored = _unfrozen(revision, locks=True) if revision.pk else None
        # A new revision begins as a copy of the latest.
        if before := stored or revision.tariff.revisions.last():
            revision.assumed = still_assumed(revision, before)
        _write(revision, change, by)
        if not stored or stored.rules != revision.rules:
            _announce(change, revision, stored)
    return revision


def _write(revision: Revision, change: Change, by: User | None) -> None:
    verb = "changed" if revision.pk else "added"
    if revision.pk:
        knowledge.keep_earlier_version(revision, change.at)
    else:
        revision.recorded_at = change.at
    revision.save()
    _log(revision, verb, by)


def delete(revision: Revision, *, by: User) -> None:
    def propose() -> Proposal:
        stored = _unfrozen(revision)
        if stored.tariff.revisions.count() == 1:
            raise Refusal("A profile needs at least one revision.")
        return Proposal(removed=[stored])

    with proposing(propose, _summary(revision, "deleted"), by=by) as change:
        starts_on = _unfrozen(revision, locks=True).starts_on
        knowledge.keep_earlier_version(revision, change.at)
        revision.delete()
        _log(revision, "deleted", by)
        headline = (
            f"{notices.rules_of(revision.tariff)} from {wording.day(starts_on)} are withdrawn"
        )
        change.new_rules = notices.NewRules(starts_on, headline, [])


def _announce(change: Change, revision: Revision, stored: Revision | None) -> None:
    day = wording.day(revision.starts_on)
    details = [f"From {day}, under {revision.tariff.citation}:", *_changes_in_words(revision)]
    if stored:
        details += [f"This replaces the revision announced for {wording.day(stored.starts_on)}."]
    first_day = min(revision.starts_on, (stored or revision).starts_on)
    headline = f"{notices.rules_of(revision.tariff)} change on {day}"
    change.new_rules = notices.NewRules(first_day, headline, details)


def _changes_in_words(revision: Revision) -> list[str]:
    if not (before := predecessor(revision)):
        return ["  The rules begin."]
    changed = differences(before, revision)
    lines = [f"  {capfirst(one.setting)}: {one.before} becomes {one.after}" for one in changed]
    return lines or ["  No rule differs from the revision before."]


def predecessor(revision: Revision) -> Revision | None:
    earlier = revision.tariff.revisions.filter(starts_on__lt=revision.starts_on)
    return earlier.exclude(pk=revision.pk).last()


def differences(before: Revision, after: Revision) -> list[Difference]:
    return [
        Difference(one.label, *(one.shown(getattr(each, one.name)) for each in (before, after)))
        for one in _changed(before, after)
        if one.name != "starts_on"
    ]


def _changed(before: Revision, after: Revision) -> list[Setting]:
    return [one for name, one in DECLARED.items() if getattr(before, name) != getattr(after, name)]


def still_assumed(revision: Revision, before: Revision) -> list[str]:
    """The marks of the settings that are still assumed after an edit.

    Whoever changes an assumed setting has found it in the tariff, so it loses its mark.
    """
    found = {one.mark for one in _changed(before, revision)}.intersection(before.assumed)
    return [mark for mark in revision.assumed if mark not in found]


def assumptions(revision: Revision) -> list[Setting]:
    in_order = (setting for topic in Topic for setting in settings_of(topic))
    return [setting for setting in in_order if setting.mark in revision.assumed]


@transaction.atomic
def confirm(revision: Revision, names: Collection[str], *, by: User | None) -> None:
    """Note that the tariff does say these assumed settings.

    No rule changes, so even a frozen revision allows it.
    """
    Installation.lock()
    row = Revision.objects.filter(pk=revision.pk)
    if (stored := row.first()) is None:
        raise Refusal(_DELETED)
    if confirmed := [setting for setting in assumptions(stored) if setting.name in names]:
        marks = {setting.mark for setting in confirmed}
        row.update(assumed=[mark for mark in stored.assumed if mark not in marks])
        labels = "; ".join(setting.label for setting in confirmed)
        events.record("revision.confirmed", f"{_summary(stored, 'confirmed')}: {labels}", by=by)


def accounts_moved(revision: Revision) -> int:
    """How many accounts in service get another PVU on its first day than they would without it."""
    return len(moves_on_first_day(revision))


def moves_on_first_day(revision: Revision) -> list[tuple[Account, list[moves.Move]]]:
    """The accounts whose PVU a revision moves on its first day, by number, with their moves."""
    day = revision.starts_on
    cases = without_and_with(revision, revision.tariff.accounts.in_service(day))
    found = ((account, moves.on_day(before, after, day)) for account, before, after in cases)
    return sorted((one for one in found if one[1]), key=lambda one: one[0].number)


def without_and_with(
    revision: Revision, accounts: QuerySet[Account]
) -> Iterator[tuple[Account, History, History]]:
    """The accounts' histories, for a revision that may not yet be saved."""
    others = [other.rules for other in revision.tariff.revisions.exclude(pk=revision.pk)]
    together = sorted([*others, revision.rules], key=lambda rules: rules.starts_on)
    for account, history in each_history(accounts):
        without = replace(history, revisions=others or together)
        yield account, without, replace(history, revisions=together)


def _unfrozen(revision: Revision, *, locks: bool = False) -> Revision:
    """The revision as it is stored.

    A frozen one is refused. With `locks`, its row's lock keeps an export from freezing it
    meanwhile.
    """
    rows = Revision.objects.select_for_update() if locks else Revision.objects.all()
    if (stored := rows.filter(pk=revision.pk).first()) is None:
        raise Refusal(_DELETED)
    if is_frozen(stored):
        raise Refusal(FROZEN)
    return stored


def _summary(revision: Revision, verb: str) -> str:
    return f"The revision of {revision.tariff} from {wording.day(revision.starts_on)} was {verb}"


def _log(revision: Revision, verb: str, by: User | None) -> None:
    events.record(f"revision.{verb}", _summary(revision, verb), by=by)


def check(revision: Revision) -> None:
    revision.clean_fields()
    revision.__dict__.pop("rules", None)  # It may have been read before the edit.
    faults = revision.rules.faults()
    others = revision.tariff.revisions.exclude(pk=revision.pk)
    ends_on = revision.tariff.ends_on
    if others.filter(starts_on=revision.starts_on).exists():
        faults["starts_on"] = f"Another revision starts on {wording.day(revision.starts_on)}."
    if ends_on and revision.starts_on > ends_on:
        faults["starts_on"] = f"The profile ends before then, on {wording.day(ends_on)}."
    if faults:
        raise ValidationError(faults)
