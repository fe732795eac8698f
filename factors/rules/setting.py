"""How a setting of a revision is declared. `Rules`, in revision.py, holds the declarations."""

from collections.abc import Callable, Iterator
from dataclasses import MISSING, dataclass, fields, replace
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import Any, get_args, get_type_hints

from factors.rules.terms import Term
from portal import wording

# Is given the `Rules`, and returns a sentence, or nothing if there is nothing to say.
SentenceMaker = Callable[[Any], str | None]


class Topic(StrEnum):
    """The groups of settings, in the order in which a tariff gives its rules."""

    DATES = "Dates"
    FILED = "What is filed"
    ARITHMETIC = "Arithmetic"
    CALENDAR = "Calendar"
    VERIFICATION = "Evidence and verification"
    PIU = "The PIU and other factors"


@dataclass(frozen=True)
class Check:
    """A combination of settings that is refused."""

    is_wrong: Callable[[Any], object]
    message: str


@dataclass(frozen=True)
class Setting:
    """The declaration of one setting.

    Its column, its place on the forms, its words and its key in a file all follow from this.
    """

    topic: Topic
    label: str
    # Asked of someone who has the tariff open.
    question: str
    # Its sentence on the profile's page, or else the setting whose sentence covers it.
    says: SentenceMaker | None = None
    said_with: str = ""
    # A rule that no setting changes, and that reads best after this one's sentence.
    always: SentenceMaker | None = None
    help: str = ""
    choices: type[Term] | None = None
    # The lowest and the highest number, or the shortest and the longest text.
    limits: tuple[int, int] = (0, 100)
    checks: tuple[Check, ...] = ()
    # Every setting that is added must be optional: earlier records and files do not have it.
    is_optional: bool = False
    # At its default it gets a sentence only while it is assumed, since most never meet it.
    is_quiet: bool = False
    # Its name in a revision's list of what is assumed. By default, its own.
    mark: str = ""

    # These come from the field that it annotates.
    name: str = ""
    kind: type = str
    may_be_empty: bool = False
    default: Any = None

    def shown(self, value: Any) -> str:
        if value is None:
            return "Not set"
        if isinstance(value, tuple):
            return ", ".join(value) or "None"
        if self.choices:
            return self.choices(value).label
        if isinstance(value, bool):
            return "Yes" if value else "No"
        if isinstance(value, date):
            return wording.day(value)
        return wording.plain(value) if isinstance(value, Decimal) else str(value)


def declared_on(rules: type) -> Iterator[Setting]:
    """The settings of a dataclass whose fields are each `Annotated` with a `Setting`."""
    hints = get_type_hints(rules, include_extras=True)
    for field in fields(rules):
        hint, setting = get_args(hints[field.name])
        kind, *or_none = get_args(hint) or [hint]
        yield replace(
            setting,
            name=field.name,
            mark=setting.mark or field.name,
            kind=kind,
            may_be_empty=bool(or_none) or issubclass(kind, tuple),
            default=None if field.default is MISSING else field.default,
        )
