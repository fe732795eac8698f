"""Which other factors, such as a PLU, the Company's profiles name."""

from collections.abc import Iterable

from factors.rules.other_factors import Names
from factors.rules.terms import Factor
from factors.tariffs.models import Revision
from portal.records.models import EarlierVersion


def named() -> list[str]:
    """By any revision, in capitals."""
    return _each_once(Revision.objects.values_list("other_factors", flat=True))


def with_pvu_and_piu() -> list[str]:
    """Every factor that a revision names, as the records and the API spell it."""
    return [*Factor, *map(str.lower, named())]


def ever_named() -> list[str]:
    """Also by a revision as it once stood, so that a name which was accepted stays so."""
    versions = EarlierVersion.objects.filter(table=Revision._meta.db_table)
    earlier = versions.values_list("values", flat=True)
    return _each_once([named(), *(Names.parse(one.get("other_factors", "")) for one in earlier)])


def _each_once(lists: Iterable[Iterable[str]]) -> list[str]:
    return sorted({name for names in lists for name in names})
