"""Which records belong in a period's zip: those of the period, and those that they refer to."""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet

from audits.models import Dispute, Item, Verification
from factors.filings.models import Decision, Filing
from factors.tariffs.models import CustomerFactor
from factors.tariffs.selection import Selection
from factors.true_ups.models import Adjustment, Statement
from portal.paging import batches_of
from portal.records.models import Letter
from portal.tables.listings import RECORDS_AT_A_TIME, ids_of


class Contents(NamedTuple):
    """The records' ids, oldest first."""

    filings: list[int]
    requests: list[int]
    disputes: list[int]
    statements: list[int]
    letters: list[int]


def contents_of(selection: Selection, cited_figures: Collection[int]) -> Contents:
    statements = _statements(selection)
    # A figure that is void now may still have priced the period's bills.
    cited_figures = {*cited_figures, *_figures_behind(statements)}
    requests = _requests(selection, cited_figures)
    disputes = _disputes(selection, requests, statements)
    requests.update(one.verification_id for one in disputes if one.verification_id)
    statements.update(one.statement_id for one in disputes if one.statement_id)
    filings = _filings(selection, requests, cited_figures)
    letters = {
        *_letters_on(Filing.objects.all(), filings),
        *_letters_on(Verification.objects.all(), requests),
        *_letters_on(Statement.objects.all(), statements),
    }
    dispute_ids = {one.pk for one in disputes}
    return Contents(*map(sorted, (filings, requests, dispute_ids, statements, letters)))


def _requests(selection: Selection, cited_figures: Collection[int]) -> set[int]:
    own = Verification.objects.filter(selection.under("tariff"))
    return {*ids_of(Verification.objects.open_during(selection)), *_that_gave(cited_figures, own)}


def _disputes(selection: Selection, requests: set[int], statements: set[int]) -> list[Dispute]:
    """The disputes that were open in the period, claim for its months, or contest its records."""
    assert selection.first_day and selection.last_day
    own = Dispute.objects.under_any(selection)
    claiming = own.filter(
        first_month__lte=selection.last_day, last_month__gte=selection.first_day.replace(day=1)
    )
    ids = {*ids_of(Dispute.objects.open_during(selection)), *ids_of(claiming)}
    return [
        one
        for one in own.only("verification", "statement")
        if one.pk in ids or one.verification_id in requests or one.statement_id in statements
    ]


def _filings(selection: Selection, requests: set[int], cited_figures: Collection[int]) -> set[int]:
    profile = "account__tariff"
    own = Filing.objects.filter(selection.under(profile))
    decided = Decision.objects.filter(selection.during("decided_at", f"filing__{profile}"))
    found = {
        *ids_of(own.filter(selection.during("received_at", profile))),
        *ids_of(own.filter(pk__in=decided.values("filing"))),
        *ids_of(own.filter(selection.during("voids__recorded_at", profile))),
        *_that_gave(cited_figures, own),
    }
    for some in batches_of(requests, RECORDS_AT_A_TIME):
        in_question = Item.objects.filter(verification__in=some).values("filing")
        found.update(ids_of(own.filter(pk__in=in_question)))
    return found


def _statements(selection: Selection) -> set[int]:
    assert selection.first_day and selection.last_day
    own = Statement.objects.filter(selection.under("tariff"))
    months = (selection.first_day.replace(day=1), selection.last_day)
    adjusting = Adjustment.objects.filter(month__range=months).values("statement")
    reasons = (
        selection.during("recorded_at", "tariff"),
        selection.during("voids__recorded_at", "tariff"),
        Q(pk__in=adjusting),
    )
    return {pk for reason in reasons for pk in ids_of(own.filter(reason))}


def _figures_behind(statement_ids: set[int]) -> Iterator[int]:
    for some in batches_of(statement_ids, RECORDS_AT_A_TIME):
        statements = Statement.objects.filter(pk__in=some, figures__isnull=False)
        yield from statements.values_list("figures", flat=True)


def _that_gave(figure_ids: Collection[int], records: QuerySet[Any]) -> Iterator[int]:
    """The ids of the filings or requests that gave these figures, and so share their references."""
    for some in batches_of(figure_ids, RECORDS_AT_A_TIME):
        references = CustomerFactor.objects.filter(pk__in=some).values("reference")
        yield from ids_of(records.filter(reference__in=references))


def _letters_on(records: QuerySet[Any], ids: set[int]) -> Iterator[int]:
    for some in batches_of(ids, RECORDS_AT_A_TIME):
        yield from ids_of(Letter.objects.on(records.filter(pk__in=some).values("reference")))
