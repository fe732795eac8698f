import json
import os
import subprocess
import sys

import pytest
from django.core.management import CommandError

from tests.helpers import command
from tests.make import CASES

STUDY = "period,total_minutes,ip_minutes"


def read(path, kind, *options):
    return json.loads(command("read_evidence", path, "--kind", kind, "--state=OH", *options))


@pytest.fixture
def read_lines(tmp_path):
    def run(kind, *lines, options=()):
        (tmp_path / "given.csv").write_text("\n".join(lines))
        return read(tmp_path / "given.csv", kind, *options)

    return run


@pytest.mark.parametrize(
    ("kind", "options", "voip", "total", "percent"),
    [
        ("form477", "", 4000, 10000, "40.00"),
        ("form477", "--state=CA", 300, 400, "75.00"),
        ("traffic-study", "--quarter=2026Q3", 400000, 1000000, "40.00"),
        ("traffic-study", "--quarter=2026Q3 --direction=originating", 90000, 360000, "25.00"),
        ("call-detail", "--quarter=2026Q3", 400, 1000, "40.00"),
        ("call-detail", "--quarter=2026Q3 --direction=terminating", 240, 660, "36.36"),
        ("call-detail", "--quarter=2026Q3 --basis=all", 900, 1560, "57.69"),
    ],
)
def test_the_cases(kind, options, voip, total, percent):
    result = read(CASES / f"{kind}.csv", kind, *options.split())
    assert (result["voip"], result["total"], result["percent"]) == (voip, total, percent)


def test_a_missing_state_exits_1_lists_the_others_and_needs_no_database(tmp_path):
    arguments = ["read_evidence", CASES / "form477.csv", "--kind=form477", "--state=TX"]
    result = subprocess.run(
        [sys.executable, "-m", "portal", *arguments],
        env=os.environ | {"PORTAL_DATA_DIR": str(tmp_path / "data"), "DJANGO_SETTINGS_MODULE": ""},
        capture_output=True,
        text=True,
    )
    assert (result.returncode, result.stdout, list(tmp_path.iterdir())) == (1, "", [])
    assert (
        "no Texas tracts. It has tracts in California (CA), Indiana (IN) and Ohio" in result.stderr
    )


def test_tracts_are_repaired_and_oddities_are_named(read_lines):
    lines = [
        "6037101110,1,30,40",
        "060371011.10,1,10,0",
        '="72001956300",0,5,0',
        "11001000100,0,5,0",
    ]
    result = read_lines("form477", *lines, options=["--state=CA"])
    assert (result["voip"], result["excluded"]) == (40, {"other_state": 2})
    for said in ("leading zero", "dot was taken out", "Duplicate tracts", "Consumer counts above"):
        assert said in " ".join(result["warnings"])


@pytest.mark.parametrize(
    ("kind", "lines", "cause"),
    [
        (
            "form477",
            ["39049000110,1,5,0", "3.9049E+10,1,5,0"],
            r"Row 2, column tract: “3.9049E\+10”.*as text",
        ),
        ("form477", ["39049000110,50,100,20,75,60"], "broadband"),
        (
            "form477",
            ["tract,technology_code,advertised_download_speed", "39049000110,50,9"],
            "broadband",
        ),
        ("traffic-study", [STUDY, "2026-07,5,6"], "Row 2, column ip_minutes"),
        ("traffic-study", [STUDY, "Week 1,6,5"], "not a period"),
        ("traffic-study", [STUDY, "2026-01,6,5"], "The file covers Q1 2026"),
    ],
)
def test_refusals(read_lines, kind, lines, cause):
    with pytest.raises(CommandError, match=cause):
        read_lines(kind, *lines, options=["--quarter=2026Q3"])


def test_periods_as_people_write_them(read_lines):
    rows = [
        f"{period},10,4" for period in ("Jul-26", "August 2026", "9/2026", "Q2 2026", "2026-10")
    ]
    result = read_lines("traffic-study", STUDY, *rows, options=["--quarter=2026Q3"])
    assert (result["total"], result["excluded"]) == (30, {"other_quarter": 2})


def test_a_summary_row_is_left_out_if_labelled_and_refused_if_it_overlaps(read_lines):
    assert read_lines("traffic-study", STUDY, "2026-07,10,4", "Q3 Total,10,4")["total"] == 10
    with pytest.raises(CommandError, match="count twice"):
        read_lines("traffic-study", STUDY, "2026-07,10,4", "2026Q3,10,4")


def test_a_title_may_begin_with_a_year_and_a_dotted_tract_may_have_lost_its_last_zero(read_lines):
    assert read_lines("form477", "2026 Form 477 voice data", "390490001.1,1,5,0")["voip"] == 5


def test_a_column_of_percentages_is_not_taken_for_minutes(read_lines):
    lines = ["Month,Total MOU,% VoIP MOU,VoIP MOUs", "3Q26,1000,30,300"]
    assert read_lines("traffic-study", *lines)["voip"] == 300


def test_two_columns_with_one_heading_are_not_read_as_the_first(read_lines):
    with pytest.raises(CommandError, match="appears twice"):
        read_lines("traffic-study", "Month,Total Mins,IP Mins,Total Mins,IP Mins", "Jul-26,9,3,9,4")


def test_a_column_that_only_sounds_like_the_direction_is_not_used(read_lines):
    assert read_lines("traffic-study", f"{STUDY},Call Direction", "Sept-26,9,3,in")["voip"] == 3


def test_a_studys_repeated_row_is_named(read_lines):
    result = read_lines("traffic-study", STUDY, "2026-07,10,4", "2026-07,10,4")
    assert (result["total"], "Row 3: The same period" in result["doubts"][0]) == (20, True)
