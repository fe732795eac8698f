"""Which factors the Company's tariffs have ever asked for."""

from factors.rules.kinds import kind_of
from factors.rules.terms import Factor
from factors.tariffs.models import Revision
from portal.records.models import EarlierVersion


def factor_names() -> list[str]:
    """The PVU, the PIU, and then the other factors."""
    named = Revision.objects.exclude(other_factors="").values_list("other_factors", flat=True)
    return [*Factor, *sorted({name.lower() for names in named for name in names})]


def other_factor_names(*, or_once_named: bool = False) -> list[str]:
    """The names of all tariffs' other factors.

    With `or_once_named`, also those that an edit has since taken out of a revision.
    """
    names = {name for name in factor_names() if name not in list(Factor)}
    if or_once_named:
        versions = EarlierVersion.objects.filter(table=Revision._meta.db_table)
        for values in versions.values_list("values", flat=True):
            names |= {name.lower() for name in values.get("other_factors", ())}
    return sorted(names)


def factor_choices() -> list[tuple[str, str]]:
    return [(str(name), kind_of(name).label) for name in factor_names()]
