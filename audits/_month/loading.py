"""The month's third step: load the billed usage."""

from django.urls import reverse

from audits._month.step import Fact, Link, State, Step, ThisMonth, by_whom
from factors.tariffs.models import Account, Import
from factors.true_ups.models import Usage
from portal import wording

NAMED = 3


def step(month: ThisMonth) -> Step:
    """This month's bills price last month's usage, and a line is dated by its usage."""
    billed, earlier = month.before(1), month.before(2)
    name, on_record = wording.month(billed.first_day), Usage.objects.not_void()
    usage = on_record.filter(month=billed.first_day)
    button = Link("Import billed usage", reverse("import_usage"))
    title = "Load the billed usage"

    imports = Import.objects.filter(pk__in=usage.values("imported_in"))
    if not (last := imports.select_related("recorded_by").first()):
        return Step(title, State.TO_DO, [Fact(f"No usage of {name} is on record.")], button)
    who = by_whom(last.recorded_by, last.recorded_at)
    facts = [Fact(f"Usage of {name} was last imported {who}.")]

    # Each bill day may have its own file, so the month before shows whose lines to expect.
    # It goes by the number, which an account keeps when it moves to another carrier.
    expected = Account.objects.not_ended(billed.first_day).filter(
        number__in=on_record.filter(month=earlier.first_day).values("account__number")
    )
    missing = expected.exclude(number__in=usage.values("account__number")).order_by("number")
    if numbers := list(missing.values_list("number", flat=True).distinct()):
        accounts, before = wording.listed(numbers, limit=NAMED), wording.month(earlier.first_day)
        facts.append(Fact(f"{accounts} had usage in {before}, but none yet in {name}."))
        return Step(title, State.TO_DO, facts, button)
    return Step(title, State.DONE, facts, Link("See the billed usage", reverse("usage")))
