"""However a switch spells its times, durations and numbers, the totals are the same."""

import csv
import io
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from email.utils import format_datetime
from zoneinfo import ZoneInfo

import pytest
from django.core.management import CommandError
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from factors.evidence.calls import sources
from portal.tables import times
from tests.evidence.test_calls import HEADER, call, read

OHIO, WEST = ZoneInfo("America/New_York"), ZoneInfo("America/Los_Angeles")
FIRST, AFTER = (datetime(2026, month, 1, tzinfo=OHIO) for month in (7, 10))
LOCAL_FORMATS = [
    *("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S.%f", "%Y/%m/%d %H:%M", "%Y%m%d%H%M%S"),
    *("%Y%m%d%H%M%S.123", "%Y%m%dT%H%M%S", "%y%m%d%H%M%S", "%Y%m%d%H%M", "%Y%m%d %H:%M:%S"),
    *("%-m/%-d/%Y %-I:%M:%S %p", "%m/%d/%y %H:%M", "%d.%m.%Y %H:%M:%S", "%d-%b-%Y %H:%M:%S"),
    *("%d-%b-%y %I.%M.%S.%f %p", "%B %-d, %Y %I:%M%p", "%-d %B %Y, %H:%M", "%Y-%b-%d %H:%M:%S"),
    *("%a %b %e %H:%M:%S %Y", "%A, %B %d, %Y %H:%M:%S", "%Y-%m-%d", "%d%b%Y:%H:%M:%S"),
]
ZONED_FORMATS = [
    *("%Y-%m-%d %H:%M:%S %Z", "%Y-%m-%dT%H:%M:%S%z", "%Y%m%dT%H%M%S%z", "%a %b %d %H:%M:%S %Z %Y"),
    *("%d/%b/%Y:%H:%M:%S %z", "%Y-%m-%d %H:%M:%S PT", "%Y-%m-%d %H:%M:%S America/Los_Angeles"),
]
TIMES = [
    *(lambda at, shape=shape: at.astimezone(OHIO).strftime(shape) for shape in LOCAL_FORMATS),
    *(lambda at, shape=shape: at.astimezone(WEST).strftime(shape) for shape in ZONED_FORMATS),
    lambda at: f"{at.timestamp():.0f}",
    lambda at: f"{at.timestamp():.0f}.25",
    lambda at: f"{at.timestamp():.0f}123",
    lambda at: f"{at:%Y-%m-%dT%H:%M:%S}.1234567Z",
    lambda at: at.astimezone(ZoneInfo("Asia/Kolkata")).isoformat(),
    lambda at: format_datetime(at.astimezone(WEST)),
    lambda at: format_datetime(at, usegmt=True),
]
DURATIONS = [
    ("seconds", str),
    ("seconds", lambda s: f"{s:,}.000"),
    ("seconds", lambda s: f"{s // 60}:{s % 60:02}"),
    ("seconds", lambda s: f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}.0000000"),
    ("minutes", lambda s: f"{s // 3600}h {s // 60 % 60}m {s % 60}s"),
    ("seconds", lambda s: f"PT{s // 60}M{s % 60}S"),
    ("minutes", lambda s: str(Decimal(s) / 60)),
    ("tenths", lambda s: str(s * 10)),
    ("hundredths", lambda s: str(s * 100)),
    ("milliseconds", lambda s: str(s * 1000)),
]
NUMBERS = [
    *(shape.format for shape in ("{}", "1{}", "+1{}", "9{}", "91{}", "10102881{}", "4321#{}")),
    *(shape.format for shape in ("tel:+1{};ext=22", "{}@192.0.2.1", "sips:{}@host;user=phone")),
    '"2125550199" <sip:+1{}@192.0.2.1:5060>;tag=3125550100'.format,
    "Store 12 <{}>".format,
    lambda n: f"({n[:3]}) {n[3:6]}-{n[6:]} x12",
    lambda n: "".join(chr(ord(digit) + 0xFEE0) for digit in n),
]
near_an_end = st.builds(
    lambda end, seconds: end.astimezone(UTC) + timedelta(seconds=seconds),
    st.sampled_from([FIRST, AFTER]),
    st.integers(-30 * 3600, 30 * 3600),
)
calls = st.lists(st.tuples(near_an_end, st.integers(1, 2000), st.booleans()), max_size=25)


def as_csv(rows):
    csv.writer(output := io.StringIO()).writerows(rows)
    return output.getvalue().encode()


@pytest.fixture
def listed(tmp_path):
    (tmp_path / "voip.csv").write_text("6145550101")
    return f"--voip-numbers={tmp_path / 'voip.csv'}", "--all-calls=terminating"


@pytest.mark.parametrize("index", range(len(TIMES)))
@settings(max_examples=2, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(calls=calls)
def test_the_spelling_changes_no_total(tmp_path, listed, index, calls):
    (unit, duration), number = DURATIONS[index % len(DURATIONS)], NUMBERS[index % len(NUMBERS)]
    second = timedelta(seconds=1)
    edges = [(end + n * second, 7 + n, True) for end in (FIRST, AFTER) for n in (-1, 0)]
    calls = [(at.astimezone(UTC), 3 * n, is_ip) for at, n, is_ip in [*edges, *calls]]
    rows = [
        (TIMES[index](at), number(f"614555010{2 - is_ip}"), number("2165550150"), duration(n), row)
        for row, (at, n, is_ip) in enumerate(calls)
    ]
    content = as_csv([("start", "calling", "called", "seconds", "id"), *rows])
    result = read(tmp_path, content, *listed, f"--unit={unit}")
    counted = [(n, is_ip) for at, n, is_ip in calls if FIRST <= at < AFTER]
    assert (result["voip"], result["total"], result["rows"]) == (
        sum(n for n, is_ip in counted if is_ip),
        sum(n for n, _ in counted),
        len(calls),
    )


def test_a_spelling_first_met_below_the_sample_is_read_too(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "SAMPLE_ROWS", 2)
    starts = [
        "2026-08-01 10:00:00",
        "Sept 4th, 2026 1:05 pm",
        "2026-10-01 03:00 UTC",
        "8/14/26 1:00",
    ]
    assert read(tmp_path, [HEADER, *map(call, (f'"{start}"' for start in starts))])["total"] == 240


@pytest.mark.parametrize(("telling", "total"), [("13/08/2026", 120), ("08/13/2026", 60)])
def test_a_date_far_down_the_file_settles_the_order_of_all(tmp_path, monkeypatch, telling, total):
    monkeypatch.setattr(sources, "SAMPLE_ROWS", 2)
    assert read(tmp_path, [HEADER, call("02/08/2026 10:00"), call(telling)])["total"] == total


@pytest.mark.parametrize(
    ("heading", "options", "total"),
    [
        ("start", "", 60),
        ("start", "--zone=UTC", 65),
        ("start", "--zone=America/Chicago", 60),
        ("Start Time (UTC)", "", 65),
        ("start_time_gmt", "", 65),
        ("Start Time (UTC)", "--zone=America/New_York", 60),
    ],
)
def test_the_zone_of_times_that_name_none(tmp_path, heading, options, total):
    lines = [HEADER.replace("start", heading), call(), call("2026-10-01 02:00:00", seconds="5")]
    assert read(tmp_path, lines, *options.split())["total"] == total


@pytest.mark.parametrize(
    ("heading", "zone"),
    [
        ("startTimeUtc", "UTC"),
        ("Time (EST)", "America/New_York"),
        ("Start (UTC-05:00)", "Etc/GMT+5"),
        ("Start (America/Chicago)", "America/Chicago"),
        ("Start (UTC+05:45)", ""),
        ("latest start", ""),
    ],
)
def test_a_heading_may_name_the_zone(heading, zone):
    assert times.zone_in(heading) == zone


def test_a_heading_may_name_the_unit(tmp_path):
    lines = [HEADER.replace("seconds", "Duration (min)"), call(seconds="1.5")]
    result = read(tmp_path, lines)
    assert (result["total"], result["assumed"][-1]) == (90, "Durations were taken as minutes.")


@pytest.mark.parametrize(
    ("quarter", "start", "answer", "end", "seconds"),
    [
        ("2026Q3", "2026-08-01 10:00:00", "2026-08-01 10:00:09.5", "2026-08-01 10:01:00", 50.5),
        ("2026Q3", "1786701907", "1786701917", "2026-08-14 06:06:17", 60),
        ("2026Q1", "2026-03-08 01:58:00", "2026-03-08 01:59:00", "2026-03-08 03:01:00", 120),
        ("2026Q4", "2026-11-01 01:58:00", "2026-11-01 01:59:00", "2026-11-01 01:01:00", 120),
        ("2026Q4", "2026-11-01 00:58:00", "2026-11-01 00:59:00", "2026-11-01 01:01:00", 120),
    ],
)
def test_a_call_lasts_from_its_answer_to_its_end(tmp_path, quarter, start, answer, end, seconds):
    lines = [f"{HEADER.replace('seconds', 'end')},answered", f"{call(start, seconds=end)},{answer}"]
    assert read(tmp_path, lines, f"--quarter={quarter}")["total"] == seconds


@pytest.mark.parametrize("end", ["2026-08-01 09:59:00", "2026-08-02"])
def test_an_end_before_the_start_or_with_no_time_is_a_fault(tmp_path, end):
    with pytest.raises(CommandError, match="Row 2, column end"):
        read(tmp_path, [HEADER.replace("seconds", "end"), call(seconds=end)])


@pytest.mark.parametrize(
    ("yes", "no"),
    [
        ("Yes|true|200|200 OK|NORMAL_CLEARING|MEDIA_TIMEOUT", "N|486|487 Terminated|USER_BUSY|NA|"),
        ("16|31|016", "1|17|19|34"),
        ("1786701907|Fri Aug 14 10:05:07 2026", "0|1970-01-01 00:00:00"),
    ],
)
def test_words_causes_and_codes_tell_whether_a_call_was_answered(tmp_path, yes, no):
    rows = [
        f"{call(seconds=n)},{w}" for n, words in (("1", yes), ("100", no)) for w in words.split("|")
    ]
    result = read(tmp_path, [f"{HEADER},answered", *rows])
    expected = (yes.count("|") + 1, {"unanswered": no.count("|") + 1})
    assert (result["total"], result["excluded"]) == expected


def test_an_empty_duration_is_a_fault_only_on_an_answered_call(tmp_path):
    lines = [f"{HEADER},answered", f"{call()},yes", f"{call(seconds='NULL')},no"]
    assert read(tmp_path, lines)["excluded"] == {"unanswered": 1}
    with pytest.raises(CommandError, match="Row 4, column seconds: This cell is empty"):
        read(tmp_path, [*lines, f"{call(seconds='')},yes"])


@pytest.mark.parametrize(
    "abroad", ["+442165550150", "011442165550150", "9011442165550150", "442165550150"]
)
def test_a_foreign_number_is_not_taken_for_a_prefixed_one(tmp_path, abroad):
    result = read(tmp_path, [HEADER, call(), call(called=abroad)])
    assert result["excluded"] == {"unknown_jurisdiction": 1}


@pytest.mark.parametrize(("seconds", "is_warned"), [("5", False), ("6", True)])
def test_over_five_percent_with_no_usable_number_is_a_warning(tmp_path, seconds, is_warned):
    lines = [HEADER, call(seconds="95"), call(called="1115", seconds=seconds)]
    assert ("no usable number" in " ".join(read(tmp_path, lines)["warnings"])) == is_warned


def test_interlata_alone_leaves_the_jurisdiction_to_the_area_codes(tmp_path):
    rows = [f"{call()},InterLATA", f"{call(called='2125550100')},InterLATA"]
    result = read(tmp_path, [f"{HEADER},jurisdiction", *rows])
    assert (result["total"], result["excluded"], result["warnings"]) == (60, {"interstate": 1}, [])
