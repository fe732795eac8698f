"""The factors in a billing system's own columns and headings, with a row for each of its codes."""

import csv
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction

from factors.billing.export import FactorRow, asked_of, factor_rows
from factors.billing.models import Per, SavedLayout
from factors.rules.in_force import History, Piu, piu_in_force, plain_in_force
from factors.tariffs import companies
from factors.tariffs.factor_names import other_factor_names
from factors.tariffs.models import Account, Service
from portal import wording
from portal.errors import Precondition, Refusal, unconditional
from portal.models import Lock
from portal.records import events
from portal.roles.models import User
from portal.tables.writer import FORMULA_STARTS, Cell

CODES = ("billing_number", "acna", "cic", "ocn")
FOR_A_SERVICE = "piu:"
_OF_AN_OTHER_FACTOR = "factor:"
OF_THE_COMPANY = ("company", "company_ocn")
# Each is also a column for one service, with a colon and the service's name after it.
_OF_THE_PIU: dict[str, Callable[[Piu], Cell]] = {
    "piu": lambda piu: piu.percent,
    "piu_source": lambda piu: piu.source.value,
    "piu_reference": lambda piu: piu.reference,
}
COLUMNS = tuple(dict.fromkeys([*FactorRow._fields, *CODES, *_OF_THE_PIU, *OF_THE_COMPANY]))
REPEATED: dict[str, Callable[[Account], list[str]]] = {
    "billing_number": lambda account: account.numbers,
    "cic": lambda account: account.cic.split(),
    "ocn": lambda account: account.ocn.split(),
}


@dataclass(frozen=True)
class Layout:
    names: tuple[str, ...] = FactorRow._fields
    headings: tuple[str, ...] = FactorRow._fields
    # The column for each of whose codes an account's rows are repeated.
    repeated: str = ""

    def rows(
        self, histories: Iterable[tuple[Account, History]], on: date, *, for_bill: bool = False
    ) -> list[list[Cell]]:
        """The export's rows, in the order of the accounts' numbers."""
        own = (
            (account.number, [*self._of(account, *asked_of(history, on, for_bill=for_bill))])
            for account, history in histories
        )
        return [row for _, rows in sorted(own, key=lambda pair: pair[0]) for row in rows]

    def _of(self, account: Account, history: History, on: date) -> Iterator[list[Cell]]:
        codes = {name: getattr(account, name) for name in CODES[1:]}
        codes["billing_number"] = account.number
        codes |= {"company": account.tariff.issuer, "company_ocn": account.tariff.issuer_ocns}
        each_way = [
            row._asdict() | dict(self._further_cells(history, row.direction, on))
            for row in factor_rows([(account, history)], on)
        ]
        # An account with no such code keeps its rows, so that none is left out unseen.
        for code in (self.repeated and REPEATED[self.repeated](account)) or [""]:
            for row in each_way:
                cells = row | codes | {self.repeated: code}
                yield [cells[name] for name in self.names]

    def _further_cells(
        self, history: History, direction: str, on: date
    ) -> Iterator[tuple[str, Cell]]:
        """The cells that this layout has and the usual row lacks, each with its column's name."""
        known = {wording.folded(name): name for name in history.services}
        for name in self.names:
            kind, _, service = name.partition(":")
            if kind in _OF_THE_PIU and name not in FactorRow._fields:
                # A profile without the service gives its PIU for all services, as in rating.
                piu = piu_in_force(history, direction, on, known.get(wording.folded(service), ""))
                yield name, _OF_THE_PIU[kind](piu)
            elif name.startswith(_OF_AN_OTHER_FACTOR):
                factor = name.removeprefix(_OF_AN_OTHER_FACTOR)
                yield name, plain_in_force(history, factor, direction, on).percent


def parse(columns: str = "", per: str = "") -> Layout:
    """The layout that the typed `columns` and `per` describe.

    With no columns, or just the usual ones, it has the usual ones and the code for which rows are
    repeated.
    """
    repeated = "" if per in ("", Per.ACCOUNT) else per.replace("-", "_")
    given = _items(columns)
    if given in ([], list(FactorRow._fields)):
        given = [*FactorRow._fields, *filter(None, [repeated])]
    pairs = [_column(item) for item in given]
    names, headings = zip(*pairs, strict=True)
    if twice := [heading for heading in headings if headings.count(heading) > 1]:
        raise ValidationError({"columns": f"Two columns have the heading “{twice[0]}”."})
    return Layout(names, headings, repeated)


def columns_offered() -> list[str]:
    hidden = () if companies.are_several() else OF_THE_COMPANY
    return [*(name for name in COLUMNS if name not in hidden), *_columns_of_other_factors()]


def _columns_of_other_factors() -> list[str]:
    return [_OF_AN_OTHER_FACTOR + name.upper() for name in other_factor_names()]


def column_for(service: Service) -> str:
    """The name of a service's column as it must be typed: in quotes, if it has a comma."""
    name = FOR_A_SERVICE + service.name
    return '"{}"'.format(name.replace('"', '""')) if "," in name else name


def _items(columns: str) -> list[str]:
    lines = csv.reader(columns.splitlines(), skipinitialspace=True)
    return [item.strip() for line in lines for item in line if item.strip()]


def _column(item: str) -> tuple[str, str]:
    given, _, heading = map(str.strip, item.partition("="))
    name = given.lower()
    kind, colon, service_name = name.partition(":")
    if colon and kind in _OF_THE_PIU:
        # Void ones too, so that an export as known earlier can name them.
        known = {wording.folded(one.name): one for one in Service.objects.all()}
        if (service := known.get(wording.folded(service_name))) is None:
            choices = wording.listed(sorted({*map(column_for, Service.objects.not_void())}), "or")
            advice = f" Use {choices}." if choices else ""
            raise ValidationError({"columns": f"No profile has the service in “{given}”.{advice}"})
        name = f"{kind}:{service.name}"
    elif name.startswith(_OF_AN_OTHER_FACTOR):
        name = _other_factors_column(given)
    elif name not in COLUMNS:
        choices = wording.listed([*columns_offered(), f"{FOR_A_SERVICE}SERVICE"], "or")
        raise ValidationError({"columns": f"There is no column “{given}”. Use {choices}."})
    if heading.startswith(FORMULA_STARTS):
        message = f"A spreadsheet would take the heading “{heading}” for a formula."
        raise ValidationError({"columns": message})
    return name, heading or given


def _other_factors_column(given: str) -> str:
    factor = given.partition(":")[2].strip().lower()
    # A saved layout must go on working when a revision is edited.
    if factor not in other_factor_names(or_once_named=True):
        choices = wording.listed(_columns_of_other_factors(), "or")
        advice = f" Use {choices}." if choices else ""
        raise ValidationError({"columns": f"No profile has the other factor in “{given}”.{advice}"})
    return _OF_AN_OTHER_FACTOR + factor


def chosen(name: str = "", columns: str = "", per: str = "") -> Layout:
    """The saved layout of that name, if one is given. `columns` and `per` replace its own."""
    saved = named(name) if name else SavedLayout()
    return parse(columns or saved.columns, per or saved.per)


def named(name: str) -> SavedLayout:
    saved = {wording.folded(layout.name): layout for layout in SavedLayout.objects.all()}
    if wording.folded(name) not in saved:
        choices = wording.listed(saved.values(), "or")
        advice = f"Use {choices}." if choices else "None is saved yet."
        raise Refusal(f"There is no layout “{name}”. {advice}")
    return saved[wording.folded(name)]


def missing_code(layout: SavedLayout) -> str:
    """The column that would tell a layout's repeated rows apart, if the layout lacks it."""
    repeated = parse(per=layout.per).repeated
    names = [_column(item)[0] for item in _items(layout.columns)]
    return repeated if names and repeated not in names else ""


@transaction.atomic
def save(
    layout: SavedLayout, *, by: User | None, precondition: Precondition = unconditional
) -> SavedLayout:
    Lock.take(Lock.LAYOUTS)
    precondition()
    layout.name = wording.one_line(layout.name)
    layout.clean_fields()
    others = SavedLayout.objects.exclude(pk=layout.pk)
    if any(wording.folded(other.name) == wording.folded(layout.name) for other in others):
        raise ValidationError({"name": f"There is already a layout named {layout}."})
    if code := missing_code(layout):
        layout.columns += f"\n{code}"
    parse(layout.columns, layout.per)
    layout.save()
    summary = f"The export layout {layout} was saved: {wording.one_line(layout.columns)}"
    events.record("layout.saved", f"{summary}, for each {layout.get_per_display()}", by=by)
    return layout


@transaction.atomic
def delete(layout: SavedLayout, *, by: User | None) -> None:
    Lock.take(Lock.LAYOUTS)
    deleted, _ = SavedLayout.objects.filter(pk=layout.pk).delete()
    if deleted:
        events.record("layout.deleted", f"The export layout {layout} was deleted", by=by)
