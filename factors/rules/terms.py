"""The fixed vocabulary. The values are those of files, commands and the API."""

from enum import StrEnum
from typing import Self


class Term(StrEnum):
    label: str

    def __new__(cls, value: str, label: str = "") -> Self:
        member = str.__new__(cls, value)
        member._value_ = value
        member.label = label
        return member

    @classmethod
    def choices(cls) -> list[tuple[str, str]]:
        return [(member.value, member.label) for member in cls]


class Factor(Term):
    """The factors that every tariff has. A revision may name others. kinds.py describes each."""

    PVU = "pvu", "PVU"
    PIU = "piu", "PIU"


class Direction(Term):
    BOTH = "both", "Both directions"
    ORIGINATING = "originating", "Originating"
    TERMINATING = "terminating", "Terminating"


CALL_DIRECTIONS = (Direction.ORIGINATING, Direction.TERMINATING)


def overlap(first: str, second: str) -> bool:
    """Whether two directions have any traffic in common."""
    return first == second or "both" in (first, second)


class Coverage(Term):
    BOTH = "both", "One factor for both directions"
    SEPARATE = "separate", "Separate originating and terminating factors"
    ORIGINATING = "originating", "Originating minutes only"
    TERMINATING = "terminating", "Terminating minutes only"


class Method(Term):
    FACTOR = "factor", "Factor method"
    CALL_DETAIL = "call-detail", "Call-detail method"


class Basis(Term):
    INTRASTATE = "intrastate", "Intrastate access minutes"
    ALL = "all", "All access minutes"


class FilingUnit(Term):
    CARRIER = "carrier", "Carrier"
    ACNA = "acna", "ACNA, with all its CICs and OCNs"
    CIC_OR_OCN = "cic-or-ocn", "CIC or OCN"


class VoipRate(Term):
    INTERSTATE = "interstate", "The interstate rate"
    LOWER = "lower", "The lower of the interstate and intrastate rates"


class Measures(Term):
    COVERED = "covered", "The directions that the factor covers"
    ORIGINATING = "originating", "Originating minutes"
    TERMINATING = "terminating", "Terminating minutes"


class BillUses(Term):
    PERIOD_START = "period_start", "Those in effect when its usage period began"
    BILL_DATE = "bill_date", "Those in effect on the date of the bill"


class EvidenceWithFiling(Term):
    ALL = "all", "With every filing"
    PVU = "pvu", "With the VoIP factor only"
    NONE = "none", "Only when the Company asks for it"


class Askers(Term):
    COMPANY = "company", "Only the Company"
    EITHER = "either", "Either side"


class Year(Term):
    CALENDAR = "calendar", "The calendar year"
    ROLLING = "rolling", "Any 12 months"


class Source(Term):
    AGREEMENT = "agreement", "Agreement"
    NOT_APPLICABLE = "not_applicable", "Not applicable"
    FILED = "filed", "Filed"
    ADJUSTED = "adjusted", "Adjusted"
    DEFAULT = "default", "Default"


class PiuSource(Term):
    """Where a PIU can come from. The first of these that exists applies."""

    AGREEMENT = "agreement", "An agreement"
    SERVICE = "service", "The newest PIU for the service"
    ALL_SERVICES = "all_services", "The newest PIU for all services"
    STARTING = "starting", "The account's starting PIU"
    DEFAULT = "default", "The tariff's default PIU"
    NONE = "none", "None on file"


class ElementKind(Term):
    USAGE = "usage", "Usage"
    FACILITY = "facility", "Facility"
    NONRECURRING = "nonrecurring", "Nonrecurring"
