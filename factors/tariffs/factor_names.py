"""Which factors the Company's tariffs have ever asked for."""

from factors.rules.kinds import kind_of
from factors.rules.terms import Factor
from factors.tariffs.models import Revision


def factor_names() -> list[str]:
    """The PVU, the PIU, and then the other factors."""
    named = Revision.objects.exclude(other_factors="").values_list("other_factors", flat=True)
    return [*Factor, *sorted({name.lower() for names in named for name in names})]


def factor_choices() -> list[tuple[str, str]]:
    return [(str(name), kind_of(name).label) for name in factor_names()]
