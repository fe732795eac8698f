"""Matching a file's columns to ours, and remembering how."""

from dataclasses import asdict, replace
from typing import Any

from django.core.cache import cache
from django.core.exceptions import ValidationError
from django.db import transaction

from factors.evidence import tables
from factors.evidence.calls import assumptions, layouts, sources
from factors.evidence.calls.layouts import Layout, Shape
from factors.evidence.models import Evidence, Kind, State
from factors.rules.kinds import kind_of
from factors.rules.terms import Factor
from portal.additions import hooks
from portal.errors import Refusal
from portal.models import Installation
from portal.records import files, jobs
from portal.tables import reader
from portal.tables.faults import BadTable
from portal.tables.header import Chosen
from portal.tables.matching import Sample

SAMPLE_KEPT_SECONDS = 3600
# What may differ between two files of one system, and change the figure. Each is asked again.
OF_ONE_FILE = ("all_calls", "zone", "unit")


def shape_of(evidence: Evidence) -> Shape:
    # Kept for a while, since the page for matching columns asks again at each choice.
    key = f"first-rows:{evidence.file.path}"
    if (top := cache.get(key)) is None:
        with files.open_to_sample(evidence.file) as file, sources.sample_of(file) as source:
            top = source.top
        cache.set(key, top, SAMPLE_KEPT_SECONDS)
    shape = layouts.shape_of_rows(top)
    if not shape.calls:
        raise BadTable("No calls were found. Each needs a date, two numbers and its seconds.")
    return shape


def sample_of(evidence: Evidence) -> Sample:
    """The headings and first rows of a Form 477 file or a traffic study."""
    return reader.sample_of(files.read(evidence.file), tables.COLUMNS[evidence.kind])


def remembered(evidence: Evidence, shape: Shape) -> Layout | None:
    saved = evidence.saved_layouts.filter(signature=shape.signature).first()
    return Layout(**saved.layout) if saved else None


def read_if_known(evidence: Evidence, factor: str = Factor.PVU, **said: str) -> Evidence:
    """Start reading a file at once if nothing is left to ask.

    `said` may answer any of OF_ONE_FILE.
    """
    try:
        shape = shape_of(evidence)
    except BadTable as bad:
        evidence.state, evidence.faults = State.REFUSED, [str(bad)]
        evidence.save()
        return evidence
    saved = evidence.saved_layouts.filter(signature=shape.signature).first()
    layout = Layout(**saved.layout) if saved else layouts.guess(shape)
    if any(getattr(layout, name) and name not in said for name in OF_ONE_FILE):
        return evidence
    layout = replace(layout, **said)  # type: ignore[arg-type]
    lists = evidence.library.reusable().filter(kind=Kind.NUMBER_LIST)
    number_list = lists.first() if saved and saved.uses_number_list else None
    has_ip = bool(number_list) or "ip" in layout.places
    layout = replace(layout, without_ip=not (kind_of(factor).needs_ip or has_ip))
    wanted = shape._replace(calls=[line for line in shape.calls if layout.wants(line[1])])
    words = [] if layout.all_calls else wanted.words_in(layout.places.get("direction"))
    # A totals row leaves its direction empty, which is no reason to ask.
    is_clear = set(words) <= {"", *layout.directions}
    is_clear &= bool(saved) or not assumptions.record_type_warnings(layout, shape.sample)
    if is_clear and not layout.missing(has_numbers=bool(number_list)):
        _start(evidence, asdict(layout), number_list)
    return evidence


def waiting_like(evidence: Evidence, shape: Shape, among: Any) -> list[Evidence]:
    """The other files that wait for their columns to be matched, and have the same ones."""
    waiting = among.filter(kind=Kind.CALL_DETAIL, state=State.UNMAPPED, file__purged_at=None)
    others = waiting.exclude(pk=evidence.pk).select_related("file").defer("summary")
    return [other for other in others if shape_of(other).signature == shape.signature]


@transaction.atomic
def apply(evidence: Evidence, layout: Layout, number_list: Evidence | None, shape: Shape) -> None:
    _refuse_if_settled(evidence)
    if missing := layout.missing(has_numbers=bool(number_list)):
        raise ValidationError(dict.fromkeys(missing, "Choose the column that holds this."))
    evidence.saved_layouts.update_or_create(
        carrier=evidence.carrier,
        signature=shape.signature,
        defaults={"layout": asdict(layout), "uses_number_list": bool(number_list)},
    )
    _start(evidence, asdict(layout), number_list)


@transaction.atomic
def apply_to_table(evidence: Evidence, chosen: Chosen, sample: Sample) -> None:
    _refuse_if_settled(evidence)
    layout = {"places": dict(chosen)}
    if sample.headings:  # Without them, nothing shows that the next file is of the same kind.
        evidence.saved_layouts.update_or_create(
            carrier=evidence.carrier,
            signature=tables.signature(evidence.kind, sample),
            defaults={"layout": layout, "uses_number_list": False},
        )
    _start(evidence, layout, None)


def to_be_matched(evidence: Evidence) -> Evidence:
    """The evidence itself or, once it is cited, a new reading of its file. Use a transaction.

    Whatever cites the old reading keeps it. Drafts go on with the new one.
    """
    Installation.lock()  # Against a filing that cites it.
    cited = Evidence.objects.get(pk=evidence.pk).latest_reading
    if not cited.can_be_read_again:
        return cited
    same = ("carrier", "kind", "file", "is_from_company", "as_of", "layout", "number_list")
    new = Evidence(state=State.UNMAPPED, **{name: getattr(cited, name) for name in same})
    new.save()
    Evidence.objects.filter(pk=cited.pk).update(read_again_as=new)
    for follow in hooks.functions_on("evidence read again"):
        follow(cited, new)
    return new


def _refuse_if_settled(evidence: Evidence) -> None:
    Installation.lock()  # Against a filing that cites it.
    current = Evidence.objects.defer("summary").get(pk=evidence.pk)
    if current.is_settled:
        raise Refusal(
            "A filing, a message or a factor cites this file, so its reading cannot change."
        )
    if current.state == State.READING:
        raise Refusal("This file is being read. Wait for the result.")


def _start(evidence: Evidence, layout: dict[str, Any], number_list: Evidence | None) -> None:
    evidence.layout, evidence.number_list = layout, number_list
    evidence.state, evidence.percent_read, evidence.faults = State.READING, 0, []
    evidence.done_at = evidence.claimed_until = None
    jobs.start(evidence)
