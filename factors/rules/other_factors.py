"""The names of the factors that a revision asks for beside the PVU and the PIU."""

import re
from collections.abc import Iterable

NAME_PATTERN = "[A-Za-z][A-Za-z0-9]{1,7}"
# A sheet's heading would be taken for the PVU or the PIU.
_LIKE_A_BUILT_IN = re.compile("[OT]?(PVU|PIU).?")
# A filing's reference begins with its factor's name, and these begin other records' references.
RESERVED = ("AGR", "COF", "DEC", "DSP", "IMP", "LTR", "MOV", "SVC", "TRU", "VER", "WVR")


class Names(tuple[str, ...]):
    """The names of a revision's other factors, in capitals, each once."""

    __slots__ = ()

    @classmethod
    def parse(cls, given: str | Iterable[str]) -> "Names":
        names = re.split(r"[\s,;]+", given) if isinstance(given, str) else given
        return cls(dict.fromkeys(name.strip().upper() for name in names if name.strip()))

    def __str__(self) -> str:
        return ", ".join(self)


NO_NAMES = Names()


def is_well_formed(name: str) -> bool:
    return bool(re.fullmatch(NAME_PATTERN, name))


def is_taken(name: str, labels: Iterable[str]) -> bool:
    """Whether the name is reserved, or could pass for the PVU's or the PIU's.

    `labels` are the tariff's own for the two parts of the PVU.
    """
    own = {re.sub("[^A-Z0-9]", "", label.upper()) for label in labels}
    return name in own or name in RESERVED or bool(_LIKE_A_BUILT_IN.fullmatch(name))
