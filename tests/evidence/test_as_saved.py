"""Files as people have them, each with its right answer."""

import json

import pytest
from django.core.management import CommandError

from tests.helpers import command
from tests.make import CASES

SAVED = CASES / "as-saved"
T = "--all-calls=terminating"
CONTEXTS = "--word=from-internal=terminating --word=from-trunk=originating"
TURNED = "--word=originating=terminating --word=terminating=originating"


def at(*numbers):
    names = ("start", "calling", "called", "seconds")
    return " ".join(f"--column={name}={n}" for name, n in zip(names, numbers, strict=True))


def read(name, options="", kind="call-detail"):
    listed = [f"--voip-numbers={SAVED / 'voip-numbers.csv'}"] * (kind == "call-detail")
    arguments = [SAVED / name, f"--kind={kind}", "--state=OH", *listed, *options.split()]
    result = json.loads(command("read_evidence", *arguments))
    return result | {"answer": f"{result['voip']}/{result['total']}"}


@pytest.mark.parametrize(
    ("name", "options", "answer", "warning"),
    [
        ("asterisk-extension-as-src.csv", CONTEXTS, "100/1400", "600 of 2,000 seconds had no"),
        ("pbx-dial-9-prefix.csv", T, "600/900", "prefix, such as 9, was stripped"),
        ("sip-uri-display-name.csv", T, "700/1000", "Display names, hosts and parameters"),
        (
            "telnyx-utc-header.csv",
            f"{at(3, 1, 2, 5)} --view=carrier --quarter=2026Q3",
            "700/2000",
            "",
        ),
        ("switch-view-originating.csv", "--view=carrier", "0/2000", "mostly at the other end"),
        ("switch-view-originating.csv", TURNED, "700/2000", ""),
        (
            "record-types-and-ticks.txt",
            f"{T} {at(6, 20, 21, 14)} --only=1=STOP --unit=hundredths",
            "600/900",
            "",
        ),
        ("cucm-epoch.csv", f"{T} {at(3, 4, 5, 7)}", "600/900", ""),
        ("cucm-types-row.csv", f"{T} {at(3, 4, 5, 7)}", "600/900", ""),
        (
            "broadworks.csv",
            f"{at(10, 7, 9, 24)} --column=direction=6 --column=answered=12 {TURNED}",
            "700/2000",
            "",
        ),
        ("sansay.cdr", f"{T} {at(7, 16, 18, 21)}", "600/900", ""),
        ("3cx-fraction-duration.csv", f"{T} {at(4, 8, 9, 3)} --column=answered=5", "600/900", ""),
        ("mm-ss-duration.csv", T, "600/900", "local calls cannot be told from toll calls"),
        ("start-and-end-only.csv", T, "600/900", ""),
        ("zone-abbreviation.csv", T, "600/900", ""),
        ("jurisdiction-words.csv", T, "600/900", ""),
        ("freeswitch-hangup-cause.csv", f"{T} --column=answered=5", "600/900", ""),
        ("empty-duration-unanswered.csv", "--view=carrier", "700/2000", ""),
        ("calls.tar.gz", "--view=carrier", "700/2000", ""),
    ],
)
def test_call_detail(name, options, answer, warning):
    result = read(name, options)
    said = " ".join(result["warnings"])
    assert (result["answer"], warning in said) == (answer, True)
    doubts = ("seconds had no", "mostly at the other end", "several types")
    assert [doubt for doubt in doubts if doubt in said] == [d for d in doubts if d in warning]
    assert len(result["doubts"]) == any(doubt in warning for doubt in doubts)


@pytest.mark.parametrize(
    ("name", "options", "answer"),
    [
        ("cucm-epoch.csv", T, "600/900"),
        ("broadworks.csv", "", "700/2000"),
        ("sansay.cdr", T, "600/900"),
        ("3cx-fraction-duration.csv", T, "600/900"),
        ("telnyx-utc-header.csv", "--view=carrier --quarter=2026Q3", "700/2000"),
    ],
)
def test_a_known_switch_needs_no_columns_given(name, options, answer):
    result = read(name, options)
    assert (result["answer"], result["excluded"]["unanswered"]) == (answer, 1)


def test_a_repeated_row_counts_once_unless_all_are_kept():
    once = read("asterisk-duplicate-rows.csv", CONTEXTS)
    assert (once["answer"], once["excluded"]) == ("700/2000", {"duplicate": 1, "unanswered": 1})
    kept = read("asterisk-duplicate-rows.csv", f"{CONTEXTS} --keep-duplicates")
    assert (kept["answer"], kept["excluded"]) == ("1300/2600", {"unanswered": 1})


def test_rows_of_another_type_are_counted_as_filtered():
    options = f"{T} {at(6, 20, 21, 14)} --only=1=stop --unit=hundredths"
    assert read("record-types-and-ticks.txt", options)["excluded"] == {"filtered": 3}


@pytest.mark.parametrize(
    ("name", "kind", "answer", "warning"),
    [
        ("477-empty-style-attribute.xlsx", "form477", "400/1000", ""),
        ("477-strict.xlsx", "form477", "400/1000", ""),
        ("477-hidden-row.xlsx", "form477", "5400/6000", "Hidden in the workbook, but counted: row"),
        ("study-merged-period.xlsx", "traffic-study", "700/2000", ""),
        ("study-own-headings.csv", "traffic-study", "66000/300000", "Left out as totals: row 5"),
    ],
)
def test_tables(name, kind, answer, warning):
    result = read(name, kind=kind)
    assert (result["answer"], warning in " ".join(result["warnings"])) == (answer, True)


@pytest.mark.parametrize(
    ("name", "kind", "options", "cause"),
    [
        ("fixed-width.txt", "call-detail", T, "fixed-width records.*export CSV"),
        ("record-types-and-ticks.txt", "call-detail", f"{T} {at(6, 20, 21, 15)}", "several types"),
        ("477-html.xls", "form477", "", "web page.*save it as xlsx or CSV"),
        ("477-state-level.csv", "form477", "", "not the tract-level file.*typed counts"),
    ],
)
def test_refusals(name, kind, options, cause):
    with pytest.raises(CommandError, match=cause):
        read(name, options, kind)
