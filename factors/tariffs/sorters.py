"""The trade's own columns that sort rows into kinds. Left unused, each may raise a doubt."""

from factors.rules.states import STATES
from portal.tables.sorters import Sorter

STATE_CODES = {
    word.lower(): state.code for state in STATES.values() for word in (state.code, state.name)
}
STATE = Sorter(
    "a state",
    r"^((service|traffic|usage|tariff) )?(state|st)( code)?$",
    "|".join(STATE_CODES),
    unless=r"\b(city|county|postal|mailing|address)\b",
)
JURISDICTION = Sorter(
    "a jurisdiction",
    r"\bjuris",
    r"(int(er|ra).?(state|lata)?|local|loc|eas|toll|long distance)(\W.*)?",
)
DIRECTION = Sorter(
    "a direction",
    r"\b(direction|dir)\b|^o.?t$",
    r"orig(inating)?|term(inating)?|(in|out)(bound)?|incoming|outgoing",
)
