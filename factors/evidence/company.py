"""Working the Company's own factors out from its own files, for all its states at once."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db.models import Q

from factors.evidence import findings
from factors.evidence.findings import Finding
from factors.evidence.models import MEASURED_KINDS, Evidence, EvidenceQuerySet, State, Support
from factors.evidence.shares import Scope
from factors.rules.arithmetic import half_up
from factors.rules.calendar import Quarter
from factors.rules.revision import Rules
from factors.rules.slots import factor_label
from factors.rules.terms import Coverage, Direction
from factors.tariffs import company_factors
from factors.tariffs.changes import proposing
from factors.tariffs.models import CompanyFactor, Tariff
from factors.tariffs.proposals import Proposal
from portal import clock, wording
from portal.errors import Refusal, field_messages
from portal.roles.models import User


class Reading(NamedTuple):
    """What the files show for one profile: a finding, or why they show nothing."""

    tariff: Tariff
    rules: Rules
    direction: str
    finding: Finding | None = None
    refusal: str = ""

    @property
    def field(self) -> str:
        return f"percent-{self.tariff.pk}-{self.direction}"

    @property
    def label(self) -> str:
        return factor_label(self.rules.company_label, self.direction)

    @property
    def suggestion(self) -> Decimal | None:
        share = self.finding and self.finding.share
        return half_up(share.exact_percent, self.rules.decimal_places()) if share else None

    @property
    def warnings(self) -> list[str]:
        if not self.finding or not self.finding.share:
            return []
        return [*filter(None, [self.finding.stale_warning]), *self.finding.share.warnings]

    @property
    def basis(self) -> str:
        assert self.finding and self.finding.share
        share = self.finding.share
        counted = f"{wording.grouped(share.voip)} of {wording.grouped(share.total)} {share.unit}"
        shown = f"{self.finding.basis.label}: {counted}, or {wording.percent(share.percent)}."
        return " ".join([shown, *self.warnings])


def usable_files() -> EvidenceQuerySet:
    own = Evidence.objects.filter(carrier=None, kind__in=MEASURED_KINDS, state=State.READY)
    return own.reusable().defer(None)


def readings_of(evidence: Sequence[Evidence]) -> Iterator[Reading]:
    """For each profile that has not ended, and the quarter now reported."""
    current = Tariff.objects.filter(Q(ends_on=None) | Q(ends_on__gte=clock.today()))
    for tariff in current.prefetch_related("revisions"):
        today = tariff.today()
        rules, quarter = tariff.revision_on(today).rules, Quarter.reported_on(today)
        for covered in rules.filing_directions:
            measured = rules.company_direction(covered)
            scope = Scope(
                tariff.state,
                tariff.time_zone,
                quarter,
                rules.basis,
                measured,
                company=tariff.company_key,
            )
            direction = covered if rules.coverage == Coverage.SEPARATE else Direction.BOTH
            try:
                yield Reading(tariff, rules, direction, findings.examine(evidence, scope, rules))
            except Refusal as refusal:
                yield Reading(tariff, rules, direction, refusal=str(refusal))


def set_factors(
    evidence: Sequence[Evidence],
    percents: Mapping[str, Decimal | None],
    effective_on: date,
    *,
    by: User | None,
) -> list[CompanyFactor]:
    """Set the company factors that these files show.

    All are set, or none is. `percents` is by each reading's `field`.
    """
    what = f"The company factors from {wording.day(effective_on)} were set"

    def propose() -> Proposal:
        current = list(usable_files().filter(pk__in=[item.pk for item in evidence]))
        if len(current) < len(evidence):
            raise Refusal("One of these files is being read again, or is not the Company's.")
        added = [
            _factor_of(reading, percent, effective_on)
            for reading in readings_of(current)
            if reading.finding and (percent := percents.get(reading.field)) is not None
        ]
        if not added:
            raise Refusal("Enter a factor for at least one profile.")
        return Proposal(added=added)

    with proposing(propose, what, by=by) as change:
        added = [
            company_factors.record(one, change) for one in change.proposal.added_of(CompanyFactor)
        ]
        supports = (Support(factor=factor, evidence=item) for factor in added for item in evidence)
        Support.objects.bulk_create(supports)
        Evidence.objects.share(evidence)
    return added


def _factor_of(reading: Reading, percent: Decimal, effective_on: date) -> CompanyFactor:
    factor = CompanyFactor(
        tariff=reading.tariff,
        direction=reading.direction,
        percent=percent,
        effective_on=effective_on,
        basis=reading.basis,
    )
    try:
        company_factors.check(factor)
    except ValidationError as error:
        faults = [text for _, text in field_messages(error)]
        raise ValidationError({reading.field: faults}) from error
    return factor


def files_behind(tariff: Tariff) -> EvidenceQuerySet:
    """The files behind those of the profile's company factors that are not void."""
    supports = Support.objects.filter(factor__in=tariff.company_factors.not_void())
    cited = Evidence.objects.filter(pk__in=supports.values("evidence"))
    return cited.select_related("file", "carrier").defer("summary").order_by("-created_at", "-id")
