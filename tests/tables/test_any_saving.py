"""No way of saving a table changes its totals."""

import tempfile
from datetime import date, datetime
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from factors.evidence import form477, traffic_study
from factors.evidence.shares import Scope
from tests.evidence.test_calls import read
from tests.tables.saving import Code, savings

OHIO = Scope("OH", "America/New_York")
counts = st.integers(1, 2_000_000)


@given(savings, st.lists(st.tuples(st.sampled_from(["39", "06"]), st.integers(0, 1), counts)))
def test_form_477(saving, entries):
    entries = [("39", 0, 1), *entries]
    rows = [
        (Code(f"{state}049{n:06}"), str(kind), lines, 0)
        for n, (state, kind, lines) in enumerate(entries)
    ]
    content = saving.save([column.name for column in form477.COLUMNS], rows)
    share = form477.measure(form477.summarise(content), OHIO)
    ohio = [(kind, lines) for state, kind, lines in entries if state == "39"]
    assert (share.voip, share.total) == (sum(k * n for k, n in ohio), sum(n for _, n in ohio))
    assert share.rows == len(rows)


@given(savings, st.lists(st.tuples(counts, counts), min_size=1))
def test_traffic_study(saving, minutes):
    rows = [(date(2026, 7, 31), "originating", ip + tdm, ip) for ip, tdm in minutes]
    content = saving.save([column.name for column in traffic_study.COLUMNS], rows)
    share = traffic_study.measure([traffic_study.summarise(content)], OHIO)
    assert (share.voip, share.total) == (sum(ip for ip, _ in minutes), sum(map(sum, minutes)))


@settings(max_examples=25)
@given(savings, st.lists(st.tuples(st.integers(1, 9000), st.booleans()), min_size=1))
def test_call_detail(saving, calls):
    start, numbers = datetime(2026, 9, 30, 23, 59, 59), (Code("6145550101"), Code("2165550102"))
    rows = [
        (start, *numbers, seconds, "terminating", "yes" if ip else "no") for seconds, ip in calls
    ]
    with tempfile.TemporaryDirectory() as folder:
        content = saving.save(["start", "calling", "called", "seconds", "direction", "ip"], rows)
        result = read(Path(folder), content, "--keep-duplicates")
    assert (result["voip"], result["total"]) == (
        sum(s * ip for s, ip in calls),
        sum(s for s, _ in calls),
    )
    assert result["rows"] == len(rows)
