"""The month's second step: give billing the factors, and the corrections to past days."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from django.db.models import Q
from django.urls import reverse

from audits._month.step import Fact, Link, State, Step, ThisMonth, by_whom
from factors.billing import bills, export, handling, kept_exports, outdated
from factors.billing.models import Export, Handling
from factors.billing.outdated import Outdated
from factors.tariffs.models import Account, Tariff
from portal import wording
from portal.records.models import Event

TITLE = "Export the factors"
NAMED = 3
# Each of the month's exports that still counts, with the profiles for which it does.
Exports = dict[Export, list[Tariff]]


def step(month: ThisMonth) -> Step:
    for_bill = bills.are_in_use()
    day = month.first_day if for_bill else month.today
    serving = export.serving(Account.objects.all(), day, for_bill=for_bill)
    profiles = list(Tariff.objects.filter(pk__in=serving.values("tariff")))
    state, facts = _of_the_factors(month, profiles)
    # With no date, the page opens on today, even from a tab that was left open.
    url = reverse("billing", query={"on": day} if for_bill else None)
    button = Link("Export the factors" if state == State.TO_DO else "See the factors", url)

    if corrected := len({one.account_id for one in handling.waiting()}):
        text = f"Past figures of {wording.counted(corrected, 'account')} were corrected."
        corrections = Link("Handle the corrections", reverse("corrections"))
        facts.append(Fact(text, corrections if state == State.TO_DO else None))
        if state != State.TO_DO:
            state, button = State.TO_DO, corrections
    elif handled := Handling.objects.filter(recorded_at__gte=month.began_at).order_by("pk").last():
        who = by_whom(handled.recorded_by, handled.recorded_at)
        facts.append(Fact(f"The corrections were handled {who}."))
    return Step(TITLE, state, facts, button)


def _of_the_factors(month: ThisMonth, profiles: list[Tariff]) -> tuple[State, list[Fact]]:
    if not profiles:
        return State.NOTHING_TO_DO, [Fact("No account is in service.")]
    exports = _exports_of(month, profiles)
    if not exports:
        return _without_an_export(month)

    facts = [_exported(made, own, profiles) for made, own in exports.items()]
    left = list(_left_to_export(month, exports, profiles))
    if left:
        return State.TO_DO, facts + left
    return State.DONE, [*facts, *_changes_to_come(month, exports)]


def _exports_of(month: ThisMonth, profiles: list[Tariff]) -> Exports:
    """An export for an earlier day does not replace one for a later day, whenever it was made."""
    of_the_month = Q(on__gte=month.first_day) | Q(recorded_at__gte=month.began_at)
    candidates = Export.objects.filter(
        of_the_month, kind=Export.Kind.FACTORS, on__lte=month.last_day
    )
    latest_first = candidates.select_related("recorded_by").order_by("-on", "-pk")
    exports: Exports = defaultdict(list)
    for profile, made in kept_exports.by_profile(latest_first).items():
        if profile in profiles:
            exports[made].append(profile)
    return exports


def _without_an_export(month: ThisMonth) -> tuple[State, list[Fact]]:
    earlier = Export.objects.filter(kind=Export.Kind.FACTORS, on__lt=month.first_day)
    last = earlier.order_by("on", "pk").last()
    last_day = last.on if last else None
    readings = Event.objects.filter(action=export.READ_BY_API, at__gte=month.before(1).began_at)
    if (last_day or date.min) < month.before(1).first_day and (reading := readings.last()):
        who = by_whom(reading.actor, reading.at)
        text = f"A program reads the factors through the API. They were last read {who}."
        return State.BY_A_PROGRAM, [Fact(text)]

    facts = [Fact(f"The factors have not been exported for {wording.month(month.today)}.")]
    if last_day:
        text = f"The last export was for {wording.day(last_day)}."
        facts.append(Fact(text, _changes("See what has changed since", last_day, month.today)))
    return State.TO_DO, facts


def _exported(made: Export, own: list[Tariff], profiles: list[Tariff]) -> Fact:
    assert made.on
    whose = "" if len(own) == len(profiles) else f" of {wording.listed(own, limit=NAMED)}"
    when = "for the first bill on or after" if made.for_bill else "in force on"
    who = by_whom(made.recorded_by, made.recorded_at)
    return Fact(f"The factors{whose} {when} {wording.day(made.on)} were exported {who}.")


def _left_to_export(month: ThisMonth, exports: Exports, profiles: list[Tariff]) -> Iterator[Fact]:
    covered = {profile for own in exports.values() for profile in own}
    if missing := [profile for profile in profiles if profile not in covered]:
        yield Fact(f"Not yet exported: {wording.listed(missing, limit=NAMED)}.")
    changed = Outdated.together(
        outdated.accounts_in(made, own, _day_needed(month, made)) for made, own in exports.items()
    )
    if changed:
        yield Fact(f"{_other_figures(changed)} now. Export again.")


def _day_needed(month: ThisMonth, made: Export) -> date:
    """An account has one bill a month, so an export for that bill lasts the whole month."""
    assert made.on
    return max(made.on, month.first_day if made.for_bill else month.today)


def _changes_to_come(month: ThisMonth, exports: Exports) -> Iterator[Fact]:
    coming = Outdated.together(
        outdated.accounts_in(made, own, month.last_day)
        for made, own in exports.items()
        if not made.for_bill
    )
    if coming:
        text = f"{_other_figures(coming)} later this month. This step then opens again."
        yield Fact(text, _changes("See what changes, and when", month.today, month.last_day))


def _other_figures(found: Outdated) -> str:
    if found.uncompared:
        most = wording.counted(len(found.numbers) + found.uncompared, "account")
        return f"Up to {most} may have other figures"
    verb = "has" if len(found.numbers) == 1 else "have"
    return f"{wording.listed(found.numbers, limit=NAMED)} {verb} other figures"


def _changes(label: str, since: date, on: date) -> Link:
    return Link(label, reverse("changes", query={"since": since, "on": on}))
