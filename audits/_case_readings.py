"""The shares that a case's evidence gave, each with the recipe that repeats it."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import NamedTuple

from audits import answers
from audits.basis import Records
from audits.models import Verification
from factors.evidence import repeating
from factors.evidence.models import MEASURED_KINDS, Evidence
from factors.evidence.shares import Scope
from factors.filings.models import Filing
from portal import wording
from portal.records.models import StoredFile


class Reading(NamedTuple):
    path: str
    # Whose files they are, such as "the filing PVU-2026Q3-ABC".
    of: str
    files: str
    percent: Decimal
    recipe: repeating.Recipe

    @property
    def can_be_repeated(self) -> bool:
        return not repeating.lacks_a_file(self.recipe)


def readings_in(records: Records, path_of: Callable[[StoredFile], str | None]) -> Iterator[Reading]:
    def reading(
        name: str, of: str, files: list[Evidence], scope: Scope, percent: Decimal
    ) -> Reading:
        recipe = {"percent": f"{percent:.2f}"} | repeating.recipe_of(files, scope, path_of)
        return Reading(f"readings/{name}.json", of, wording.listed(files), percent, recipe)

    measured = records.of(Filing).exclude(evidence_percent=None).order_by("pk")
    for filing in measured.select_related("account__tariff", "revision").prefetch_related(
        "evidence__file"
    ):
        files = [item for item in filing.evidence.all() if item.kind in MEASURED_KINDS]
        of = f"the filing {filing}"
        yield reading(filing.reference, of, files, _scope_of(filing), filing.evidence_percent)
    for request in records.of(Verification).order_by("pk"):
        items, count = list(request.items.select_related("account", "filing", "entry")), 0
        for item, shown in zip(
            items, answers.shown_by_answers(request, items).values(), strict=True
        ):
            for one in shown:
                if one.finding and one.finding.share:
                    count += 1
                    of, scope = (
                        f"the answer in {request}, for {item}",
                        answers.scope_of(request, item),
                    )
                    yield reading(
                        f"{request}-{count}", of, one.files, scope, one.finding.share.percent
                    )


def _scope_of(filing: Filing) -> Scope:
    tariff = filing.account.tariff
    zone = filing.snapshot["tariff"]["zone"]  # The profile's may have been edited since.
    traffic = (filing.period, filing.revision.rules.basis, filing.direction, filing.factor)
    company = filing.snapshot["tariff"].get("company_id") or ""
    return Scope(tariff.state, zone, *traffic, str(company))
