"""What a record rests on, followed to the end. Cases, retention and voids all ask here.

A record's basis is all that a stranger would need to work its figure out again. A void is no step
of its own: it comes with each record that it covers.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

from django.db.models import Model, Q, QuerySet

from audits.models import Dispute, Item, Message, Remedy, Result, Settlement, Verification
from factors.evidence.models import Evidence, Support
from factors.filings.models import Decision, Filing
from factors.tariffs.models import Agreement, CompanyFactor, CustomerFactor
from factors.true_ups.models import Statement
from portal.paging import batches_of
from portal.roles.models import Carrier

_IDS_AT_A_TIME = 5000
_Record = TypeVar("_Record", bound=Model)


class _Link(NamedTuple):
    """Each row of the model says that the record at one path rests on the record at the other."""

    model: type[Model]
    record: str
    rests_on: str
    where: Q = Q()

    def kind_at(self, path: str) -> type[Model]:
        kind: Any = self.model
        for name in [] if path == "pk" else path.split("__"):
            kind = kind._meta.get_field(name).related_model
        return kind


def _own(model: type[Model], *fields: str) -> Iterator[_Link]:
    return (_Link(model, "pk", name) for name in fields)


# A `Verification` stands for its outcome too. A `CustomerFactor` is the figure of a filing or
# an outcome, as the ledger has it.
_LINKS = [
    *_own(Evidence, "file", "number_list", "copy_of"),
    *_own(Filing, "evidence", "amends", "revision"),
    _Link(Decision, "filing", "pk"),
    _Link(Filing, "entry", "pk"),
    _Link(Decision, "entry", "filing"),
    _Link(Result, "entry", "item__verification"),
    *_own(Verification, "revision", "correction"),
    *(
        _Link(Item, "verification", name)
        for name in ("entry", "filing", "company_factor", "agreement")
    ),
    _Link(Result, "item__verification", "amendment"),
    _Link(Message, "verification", "evidence", Q(is_note=False)),
    # What became of an outcome or a statement is part of its case, and is kept with it.
    *(_Link(Dispute, name, "pk") for name in ("verification", "statement")),
    *_own(Dispute, "evidence"),
    _Link(Message, "dispute", "evidence", Q(is_note=False)),
    _Link(Settlement, "dispute", "evidence"),
    *(_Link(Remedy, "dispute", name) for name in ("agreement", "waiver", "statement")),
    *_own(CompanyFactor, "document"),
    _Link(Support, "factor", "evidence"),
    *_own(Agreement, "document"),
    *_own(Statement, "figures", "company_factors", "agreements", "revisions", "rates"),
    *_own(Statement, "usage", "earlier", "waivers"),
]


class Records:
    """Records of any kinds."""

    def __init__(self, records: Iterable[Model | QuerySet[Any]] = ()) -> None:
        self.ids: dict[type[Model], set[int]] = defaultdict(set)
        for given in records:
            if isinstance(given, Model):
                self.ids[type(given)].add(given.pk)
            else:
                self.ids[given.model].update(given.values_list("pk", flat=True))

    def of(self, kind: type[_Record]) -> Any:
        """These records of one model, as a query set."""
        return kind._default_manager.filter(pk__in=self.ids[kind])


def basis_of(record: Model, shown_to: Carrier | None = None) -> Records:
    """The record itself, and all that it rests on.

    For `shown_to`, it stops short of the figures that the carrier took over from a seller.
    """
    own = {CustomerFactor: Q(account__carrier=shown_to.present)} if shown_to else {}
    steps = [(link, link.record, link.rests_on) for link in _LINKS]
    return _followed(Records([record]), steps, own)  # type: ignore[arg-type]


def resting_on(*records: Model | QuerySet[Any]) -> Records:
    """The records themselves, and all that have any of them in their basis."""
    return _followed(Records(records), [(link, link.rests_on, link.record) for link in _LINKS], {})


def worked_out_from(*records: Model | QuerySet[Any]) -> Records:
    """As `resting_on`, but it never goes from a remedy to its dispute.

    The dispute came first, and owes the remedy nothing.
    """
    steps = [(link, link.rests_on, link.record) for link in _LINKS if link.model is not Remedy]
    return _followed(Records(records), steps, {})


def _followed(
    found: Records, steps: list[tuple[_Link, str, str]], only: Mapping[type[Model], Q]
) -> Records:
    new = {kind: set(ids) for kind, ids in found.ids.items()}
    while any(new.values()):
        reached: dict[type[Model], set[int]] = defaultdict(set)
        for link, start, end in steps:
            for ids in batches_of(new.get(link.kind_at(start), ()), _IDS_AT_A_TIME):
                rows = link.model._base_manager.filter(link.where, **{f"{start}__in": ids})
                reached[link.kind_at(end)].update(filter(None, rows.values_list(end, flat=True)))
        for kind in reached.keys() & only.keys():
            allowed = kind._base_manager.filter(only[kind], pk__in=reached[kind])
            reached[kind] = set(allowed.values_list("pk", flat=True))
        new = {kind: ids - found.ids[kind] for kind, ids in reached.items()}
        for kind in new:
            found.ids[kind] |= new[kind]
    return found
