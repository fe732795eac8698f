"""One change of rules, made under several profiles in one step."""

from collections.abc import Sequence
from copy import copy

from factors.rules.revision import DECLARED
from factors.tariffs import notices, revisions
from factors.tariffs.changes import proposing
from factors.tariffs.models import Revision, Tariff
from factors.tariffs.models.tariff import SETTINGS
from factors.tariffs.proposals import Proposal
from factors.tariffs.several import refused_under
from portal import wording
from portal.errors import Precondition, unconditional
from portal.roles.models import User


def add(
    revision: Revision,
    others: Sequence[Tariff],
    *,
    by: User | None,
    precondition: Precondition = unconditional,
) -> None:
    """Add a revision, and one like it to each of the other profiles.

    Each of those gets the same changes, and keeps the rest of its own rules.
    """
    day = wording.day(revision.starts_on)

    def propose() -> Proposal:
        precondition()
        revision.tariff = Tariff.objects.get(pk=revision.tariff_id)
        latest = revision.tariff.revisions.latest("starts_on")
        revision.assumed = revisions.still_assumed(revision, latest)
        added = [revision, *(like(revision, Tariff.objects.get(pk=one.pk)) for one in others)]
        for one in added:
            with refused_under(one.tariff):
                revisions.check(one)
        return Proposal(added=added)

    with proposing(propose, f"The tariff's rules were revised from {day}", by=by) as change:
        details = []
        for one in change.proposal.added_of(Revision):
            details += [f"{one.tariff}, under {one.tariff.citation}:"]
            details += revisions._changes_in_words(one)
            revisions._write(one, change, by)
        headline = f"The VoIP rules change on {day}"
        change.new_rules = notices.NewRules(revision.starts_on, headline, details)


def like(revision: Revision, tariff: Tariff) -> Revision:
    """That profile's rules of the day, with what the revision changes in its own. It is unsaved."""
    before = revisions.predecessor(revision)
    changed = [n for n in SETTINGS if not before or getattr(before, n) != getattr(revision, n)]
    new = copy(tariff.revision_on(revision.starts_on))
    new.pk, new.first_used_at, new._state.adding = None, None, True
    new.__dict__.pop("rules", None)
    for name in (*changed, "starts_on", "filings_from", "note"):
        setattr(new, name, getattr(revision, name))
    marks = {DECLARED[name].mark for name in changed}
    new.assumed = sorted({*new.assumed} - marks | {*revision.assumed} & marks)
    return new
