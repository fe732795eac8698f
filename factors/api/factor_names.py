"""A factor's name, as the API's calls take and give it."""

from typing import Annotated, Any

from pydantic import BeforeValidator, WithJsonSchema

from factors.rules.kinds import kind_of
from factors.rules.other_factors import NAME_PATTERN, is_well_formed
from factors.rules.terms import Factor

_OTHER = {
    "type": "string",
    "pattern": f"^{NAME_PATTERN}$",
    "description": "An other factor that the tariff names, in any case",
    "examples": ["plu"],
}


def _in_lower_case(given: Any) -> str:
    """A factor's name in lower case, so that a retry has the same digest however it is spelled."""
    if not (isinstance(given, str) and is_well_formed(given)):
        raise ValueError("Give pvu, piu, or the name of an other factor of the tariff.")
    return kind_of(given).name


FactorName = Annotated[
    Factor | Annotated[str, WithJsonSchema(_OTHER)], BeforeValidator(_in_lower_case)
]
