"""A revision's rules as sentences, each marked if it rests on an assumed setting."""

from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from factors.rules.arithmetic import Step, shown_work
from factors.rules.revision import Rules
from factors.rules.terms import Askers, Basis, Coverage, FilingUnit, Method, VoipRate, Year
from portal.wording import counted, day, plain

EXAMPLE_CUSTOMER, EXAMPLE_COMPANY = Decimal(40), Decimal(10)
ALWAYS_OURS = "always_ours"
Said = Iterator[tuple[str, str]]


class Sentence(NamedTuple):
    text: str
    is_assumed: bool


def sentences(rules: Rules, assumed: Collection[str]) -> dict[str, list[Sentence]]:
    topics = {
        "What is filed": _what_is_filed(rules),
        "Arithmetic": _arithmetic(rules),
        "Calendar": _calendar(rules),
        "Evidence and verification": _verification(rules),
        "The PIU": _piu(rules),
    }
    assumed = {*assumed, ALWAYS_OURS}
    return {
        topic: [Sentence(text, not set(names.split()).isdisjoint(assumed)) for names, text in said]
        for topic, said in topics.items()
    }


def example(
    rules: Rules, customer: Decimal = EXAMPLE_CUSTOMER, company: Decimal = EXAMPLE_COMPANY
) -> list[Step]:
    return shown_work(customer, company, rules)


def _what_is_filed(rules: Rules) -> Said:
    customer, company = rules.customer_label, rules.company_label
    yield "starts_on", f"These rules apply from {day(rules.starts_on)}."
    if rules.filings_from:
        yield "filings_from", f"Carriers may file under them from {day(rules.filings_from)}."
    yield (
        "customer_label company_label",
        f"The carrier's factor is the {customer}, and the Company's is the {company}.",
    )
    unit = FilingUnit(rules.filing_unit)
    yield "filing_unit", f"There is one account per {unit.label.replace('Carrier', 'carrier')}."
    minutes = "intrastate" if rules.basis == Basis.INTRASTATE else "all"
    yield "basis", f"The {customer} is the IP share of {minutes} access minutes."
    yield (
        "coverage",
        {
            Coverage.BOTH: "One factor covers both directions.",
            Coverage.SEPARATE: "Originating and terminating minutes each have their own factor.",
        }.get(Coverage(rules.coverage), f"Only {rules.coverage} minutes get a PVU."),
    )
    precision = "are whole numbers" if rules.whole_numbers else "may have two decimal places"
    yield "whole_numbers", f"Both factors {precision}."
    if rules.lec_condition:
        yield (
            "lec_condition",
            "A local exchange carrier gets the PVU only once it does the same in return.",
        )


def _arithmetic(rules: Rules) -> Said:
    if rules.method == Method.CALL_DETAIL:
        how = "The Company counts its own IP minutes, and applies the PVU to the rest."
    else:
        how = "The PVU applies to all intrastate minutes."
    yield "method", how
    yield "default_factor", f"With nothing filed, the {rules.customer_label} is 0%."
    if rules.call_detail_offered and rules.method == Method.FACTOR:
        yield "call_detail_offered", "The tariff also offers the call-detail method."
    result = "is rounded half up to a whole number" if rules.round_pvu else "is not rounded"
    yield "round_pvu", f"The PVU {result}."
    yield "facility_pvu", f"Facilities get {'a' if rules.facility_pvu else 'no'} PVU."
    share = "the facility" if rules.nonrecurring_pvu else "no"
    yield "nonrecurring_pvu", f"Nonrecurring charges get {share} PVU."
    yield "voip_rate", f"The VoIP share is billed at {VoipRate(rules.voip_rate).label.lower()}."


def _calendar(rules: Rules) -> Said:
    january = date.fromordinal(date(2001, 1, 1).toordinal() + rules.due_days)
    yield (
        "due_days",
        f"A filing is due {counted(rules.due_days, 'day')} after the first day of January, April, "
        f"July and October, such as on {january:%B} {january.day}.",
    )
    yield ALWAYS_OURS, "It takes effect on the next bill date."
    moves = "moves to the next business day" if rules.next_business_day else "does not move"
    yield "next_business_day", f"A deadline on a weekend or federal holiday {moves}."
    missed = "is overdue, though the last factor stands"
    if not rules.updates_mandatory:
        missed = "carries the last factor forward"
    yield "updates_mandatory", f"A missed quarter {missed}."
    first = "is never late" if rules.first_never_late else "has the same deadline as any other"
    yield "first_never_late", f"An account's first filing {first}."
    late = "waits for a decision by staff" if rules.late_needs_decision else "is accepted at once"
    yield "late_needs_decision", f"A late filing {late}."
    if rules.initial_deadline:
        reach = f"applies from {day(rules.retroactive_to)}" if rules.retroactive_to else ""
        yield (
            "initial_deadline retroactive_to",
            f"A first factor received by {day(rules.initial_deadline)} "
            f"{reach or 'meets the initial deadline, but does not reach back'}.",
        )


def _verification(rules: Rules) -> Said:
    yield (
        "warning_points",
        f"A factor more than {plain(rules.warning_points)} points from its evidence or from the "
        "last factor needs an explanation.",
    )
    yield (
        "stale_months",
        f"So do Form 477 counts from more than {counted(rules.stale_months, 'month')} before the "
        "quarter's end.",
    )
    yield "askers", f"{Askers(rules.askers).label} may ask for verification."
    yield "requests_a_year", f"A side may send {counted(rules.requests_a_year, 'request')} a year."
    year = "the calendar year" if rules.request_year == Year.CALENDAR else "any 12 months"
    yield "request_year", f"A year means {year}."
    yield "answer_days", f"An answer is due in {counted(rules.answer_days, 'day')}."
    yield (
        "retention_months",
        f"Records are kept at least {counted(rules.retention_months, 'month')}.",
    )


def _piu(rules: Rules) -> Said:
    if rules.piu_quarterly:
        yield "piu_quarterly", "A PIU is asked for every quarter, by the same deadline."
    else:
        yield ALWAYS_OURS, "A PIU may be filed any quarter, by the same deadline."
    if rules.default_piu is not None:
        yield "default_piu", f"For an account with no PIU of its own, it is {rules.default_piu}%."
