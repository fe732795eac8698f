"""What sort of factor each is. Ask here, rather than test for the PVU or the PIU by name."""

from dataclasses import dataclass
from functools import lru_cache

from factors.rules.terms import Factor


@dataclass(frozen=True)
class FactorKind:
    """What one sort of factor has and does.

    The defaults describe an other factor, such as a PLU.
    """

    # In files, commands and the API.
    name: str
    # The tariff's VoIP rules give it its label, decimals, directions and dates, and it is combined
    # with the Company's own factor. Any other is a whole number that stands as it was filed.
    is_pvu: bool = False
    has_services: bool = False
    # Some figure can apply while nothing is on file.
    has_default: bool = False
    # The kinds of evidence from which the portal works it out. Documents serve for any factor.
    measured_by: tuple[str, ...] = ()
    # Call detail gives it only if it says which calls are IP.
    needs_ip: bool = False
    # Either side may ask to verify it, a limited number of times. The Company audits the others.
    is_verified: bool = False
    # It bears on the price of a bill line.
    is_rated: bool = False

    @property
    def label(self) -> str:
        """The name in capitals. For the PVU, a tariff has a label of its own: see `Rules.label`."""
        return self.name.upper()

    @property
    def has_any_direction(self) -> bool:
        """Whether the carrier chooses if a figure is for one direction or for both."""
        return not self.is_pvu

    @property
    def takes_documents_only(self) -> bool:
        return not self.measured_by

    @property
    def why_documents_only(self) -> str:
        return f"The portal has no formula for the {self.label}, so its evidence must be documents."


PVU = FactorKind(
    Factor.PVU,
    is_pvu=True,
    has_default=True,
    measured_by=("form477", "traffic-study", "call-detail"),
    needs_ip=True,
    is_verified=True,
    is_rated=True,
)
PIU = FactorKind(
    Factor.PIU, has_services=True, has_default=True, measured_by=("call-detail",), is_rated=True
)
_BUILT_IN = {kind.name: kind for kind in (PVU, PIU)}


@lru_cache(maxsize=256)
def kind_of(factor: str) -> FactorKind:
    """The description of a factor, by its name in any case."""
    name = factor.lower()
    return _BUILT_IN.get(name) or FactorKind(name)
