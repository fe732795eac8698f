"""The month's second step: give billing the factors, and the corrections to past days."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from django.db.models import Case, Q, Value, When
from django.db.models.functions import Least
from django.urls import reverse

from audits._month.step import Fact, Link, State, Step, ThisMonth, by_whom
from factors.billing import bills, export, handling, kept_exports, outdated
from factors.billing.models import Export, Handling
from factors.billing.outdated import Changes, Outdated
from factors.tariffs.models import Account, Tariff
from portal import wording
from portal.records.models import Event
from portal.roles.models import Role

TITLE = "Export the factors"
NAMED = 3
# Each of the month's exports that still counts, with the profiles for which it does.
Exports = dict[Export, list[Tariff]]


def step(month: ThisMonth) -> Step:
    return _with_corrections(_of_the_factors(month), month)


def _of_the_factors(month: ThisMonth) -> Step:
    for_bill = bills.are_in_use()
    day = month.first_day if for_bill else month.today
    serving = export.serving(Account.objects.all(), day, for_bill=for_bill)
    profiles = list(Tariff.objects.filter(pk__in=serving.values("tariff")))
    # With no date, the page opens on today, even from a tab that was left open.
    url = reverse("billing", query={"on": day} if for_bill else None)
    to_do, see = Link(TITLE, url), Link("See the factors", url)
    if not profiles:
        return Step(TITLE, State.NOTHING_TO_DO, [Fact("No account is in service.")], see)

    exports = _exports_of(month, profiles)
    if not exports:
        state, facts = _without_an_export(month)
        if state == State.TO_DO and not for_bill:
            coming = outdated.changes_after(month.today, month.last_day, profiles)
            facts += _to_come(month, coming, "An export for today does not have them.")
        return Step(TITLE, state, facts, to_do if state == State.TO_DO else see)

    facts = [_exported(made, own, profiles) for made, own in exports.items()]
    if left := list(_left_to_export(month, exports, profiles)):
        return Step(TITLE, State.TO_DO, facts + left, to_do)
    for_a_day = {made: own for made, own in exports.items() if not made.for_bill}
    coming = Changes.together(
        outdated.changes_after(_day_needed(month, made), month.last_day, own)
        for made, own in for_a_day.items()
    )
    facts += _not_yet_in_force(month, for_a_day)
    facts += _to_come(month, coming, "This step then opens again.")
    return Step(TITLE, State.DONE, facts, see, coming.first_day)


def _with_corrections(step: Step, month: ThisMonth) -> Step:
    waiting = handling.waiting()
    if not waiting:
        handled = Handling.objects.filter(recorded_at__gte=month.began_at).order_by("pk").last()
        if not handled:
            return step
        who = by_whom(handled.recorded_by, handled.recorded_at)
        return step._replace(facts=[*step.facts, Fact(f"The corrections were handled {who}.")])

    accounts = wording.counted(len({one.account_id for one in waiting}), "account")
    text = f"Corrections to past days wait for {accounts}."
    earlier = Export.objects.filter(
        kind=Export.Kind.FACTORS, recorded_at__lt=waiting[-1].recorded_at
    )
    if not earlier.exists():
        text += " They date from before your first export, so billing may have them already."
    link = Link("Handle the corrections", reverse("corrections"))
    if step.state == State.TO_DO:
        return step._replace(facts=[*step.facts, Fact(text, link)])
    return Step(TITLE, State.TO_DO, [*step.facts, Fact(text)], link)


def _exports_of(month: ThisMonth, profiles: list[Tariff]) -> Exports:
    """Each profile's newest export counts, but one for a past day yields to one for a later day."""
    of_the_month = Q(on__gte=month.first_day) | Q(recorded_at__gte=month.began_at)
    candidates = Export.objects.filter(
        of_the_month, kind=Export.Kind.FACTORS, on__lte=month.last_day
    )
    day_reached = Case(
        When(for_bill=True, on__gte=month.first_day, then=Value(month.today)),
        default=Least("on", Value(month.today)),
    )
    related = candidates.select_related("recorded_by", "company", "tariff")
    latest_first = related.order_by(day_reached.desc(), "-pk")
    exports: Exports = defaultdict(list)
    for profile, made in kept_exports.by_profile(latest_first).items():
        if profile in profiles:
            exports[made].append(profile)
    return exports


def _without_an_export(month: ThisMonth) -> tuple[State, list[Fact]]:
    earlier = Export.objects.filter(kind=Export.Kind.FACTORS, on__lt=month.first_day)
    last = earlier.order_by("on", "pk").last()
    last_day = last.on if last else None
    readings = Event.objects.filter(
        action=export.READ_BY_API,
        at__gte=month.before(1).began_at,
        actor__company_role__in=(Role.STAFF, Role.ADMIN),
    )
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
        yield Fact(f"{_have(changed)} changed since that export. Export again.")


def _day_needed(month: ThisMonth, made: Export) -> date:
    """An account has one bill a month, so an export for that bill lasts the whole month."""
    assert made.on
    return max(made.on, month.first_day if made.for_bill else month.today)


def _not_yet_in_force(month: ThisMonth, exports: Exports) -> Iterator[Fact]:
    early = Changes.together(
        outdated.changes_after(month.today, made.on, own)
        for made, own in exports.items()
        if made.on and made.on > month.today
    )
    if early.accounts:
        yield Fact(f"{_have(early.accounts)} other figures today than in that export.")


def _to_come(month: ThisMonth, coming: Changes, consequence: str) -> Iterator[Fact]:
    if coming.accounts:
        first = f", starting on {wording.day(coming.first_day)}" if coming.first_day else ""
        text = f"{_have(coming.accounts)} other figures later this month{first}. {consequence}"
        yield Fact(text, _changes("See what changes, and when", month.today, month.last_day))


def _have(found: Outdated) -> str:
    """Begins a sentence about the accounts, such as "A-1 and A-2 have"."""
    if found.uncompared:
        most = wording.counted(len(found.numbers) + found.uncompared, "account")
        return f"Up to {most} may have"
    verb = "has" if len(found.numbers) == 1 else "have"
    return f"{wording.listed(found.numbers, limit=NAMED)} {verb}"


def _changes(label: str, since: date, on: date) -> Link:
    return Link(label, reverse("changes", query={"since": since, "on": on}))
