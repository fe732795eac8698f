"""Matching a call-detail file's columns to ours, and remembering how."""

from dataclasses import asdict

from django.core.cache import cache
from django.core.exceptions import ValidationError
from django.db import transaction

from factors.evidence.calls import layouts, sources
from factors.evidence.calls.layouts import Layout, Shape
from factors.evidence.models import Evidence, Kind, State
from portal.errors import Refusal
from portal.models import Installation
from portal.records import files, jobs
from portal.tables.faults import BadTable

SAMPLE_KEPT_SECONDS = 3600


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


def read_if_known(evidence: Evidence) -> Evidence:
    """Start reading at once if the layout is remembered, or the file explains itself."""
    try:
        shape = shape_of(evidence)
    except BadTable as bad:
        evidence.state, evidence.faults = State.REFUSED, [str(bad)]
        evidence.save()
        return evidence
    saved = evidence.carrier.saved_layouts.filter(signature=shape.signature).first()
    layout = Layout(**saved.layout) if saved else layouts.guess(shape)
    lists = evidence.carrier.evidence.reusable().filter(kind=Kind.NUMBER_LIST)
    number_list = lists.first() if saved and saved.uses_number_list else None
    words = [] if layout.all_calls else shape.words_in(layout.places.get("direction"))
    # A totals row leaves its direction empty, which is no reason to ask.
    if not layout.missing(has_numbers=bool(number_list)) and set(words) <= {"", *layout.directions}:
        _start(evidence, layout, number_list)
    return evidence


@transaction.atomic
def apply(evidence: Evidence, layout: Layout, number_list: Evidence | None, shape: Shape) -> None:
    Installation.lock()  # Against a filing that cites it.
    current = Evidence.objects.defer("summary").get(pk=evidence.pk)
    if current.is_shared:
        raise Refusal("A filing or a message cites this file, so its reading cannot change.")
    if current.state == State.READING:
        raise Refusal("This file is being read. Wait for the result.")
    if missing := layout.missing(has_numbers=bool(number_list)):
        raise ValidationError(dict.fromkeys(missing, "Choose the column that holds this."))
    evidence.carrier.saved_layouts.update_or_create(
        signature=shape.signature,
        defaults={"layout": asdict(layout), "uses_number_list": bool(number_list)},
    )
    _start(evidence, layout, number_list)


def _start(evidence: Evidence, layout: Layout, number_list: Evidence | None) -> None:
    evidence.layout, evidence.number_list = asdict(layout), number_list
    evidence.state, evidence.percent_read, evidence.faults = State.READING, 0, []
    evidence.done_at = evidence.claimed_until = None
    jobs.start(evidence)
