"""The files in tests/cases/doubtful give their answers."""

import pytest
from django.core.management import CommandError

from factors.tariffs.models import Account
from portal.tables.faults import BadTable
from portal.tables.header import Column
from portal.tables.reader import read_table
from tests import make
from tests.doubts.reading import figure, read, run
from tests.helpers import records

CASES = make.CASES / "doubtful"
CALLS = ("call-detail", "--all-calls=terminating", "--voip-numbers", CASES / "voip-numbers.csv")
SWITCH = "start=3 calling=6 called=7 seconds=5"


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("status-one-unknown-word.csv", [], (300, 600)),
        ("duration-mm-dot-ss.csv", ["--column=seconds=4"], (50, 200)),
        ("duration-mm-dot-ss.csv", [], (50, 200)),
        ("date-yy-mm-dd.csv", ["--column=start=1"], (400, 1000)),
        ("serial-start.csv", [], (400, 1000)),
        ("time-dotted-pm.csv", [], (400, 1000)),
        ("calls-lines-in-quotes.csv", [], (400, 1000)),
        (
            "calls-closing-line.txt",
            [*(f"--column={one}" for one in SWITCH.split()), "--unit=hundredths"],
            (400, 1000),
        ),
    ],
)
def test_calls_that_are_read_right(name, options, right):
    result = read(CASES / name, *CALLS, *options)
    assert (figure(result), result["doubts"]) == (right, [])


@pytest.mark.parametrize(
    ("name", "options", "rows", "right"),
    [
        ("legs-a-and-b.csv", CALLS, "Row 3: Column 2, “leg”", "40% and not 57.14%"),
        ("interim-numbered.csv", CALLS, "Rows 3 and 4: Column 1", "70% and not 84.21%"),
        ("duration-mm-ss-resaved.csv", CALLS, "Row 2: The durations", "50% and not 98.36%"),
        ("foreign-91-and-7.csv", CALLS, "Rows 4 and 5: A number", "30% and not 10%"),
        ("study-days-and-month.csv", ["traffic-study"], "Row 4: A whole month", "40% and not 30%"),
    ],
)
def test_one_doubt_names_the_rows_and_the_right_figure(name, options, rows, right):
    [doubt] = read(CASES / name, *options)["doubts"]
    assert doubt.startswith(rows)
    assert f"the share would be {right}." in doubt


def test_a_studys_state_is_used():
    result = read(CASES / "study-two-states.csv", "traffic-study")
    assert (figure(result), result["excluded"]) == ((200, 2000), {"other_state": 1})
    assert result["doubts"] == []


@pytest.mark.parametrize(
    ("name", "kind", "cause"),
    [
        ("study-formulas-stored-as-zero.xlsx", "traffic-study", "never calculated. Open .* save"),
        ("study.ods", "traffic-study", "OpenDocument"),
        ("477-state-names.csv", "form477", "state-level file.* typed counts"),
    ],
)
def test_evidence_that_is_refused(name, kind, cause):
    with pytest.raises(CommandError, match=cause):
        read(CASES / name, kind)


def test_rates_in_cents(case_tariffs):
    for kind in ("accounts", "company-factors", "filings"):
        run(f"import_{kind.replace('-', '_')}", make.CASES / f"{kind}.csv")
    assert run("import_rates", CASES / "rates-in-cents.csv")[1] == []
    [line] = records(run("rate_usage", CASES / "usage-for-rates.csv")[0])
    assert line["amount"] == "99.40"


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("usage-month-only.csv", [("2013-06-01", "131.00", ""), ("2013-07-01", "131.00", "")]),
        ("usage-trailing-minus.csv", [("2013-06-01", "-26.20", "0.00")]),
        ("billed-float-noise.csv", [("2013-06-01", "13.10", "0.00")]),
    ],
)
def test_usage_that_is_read_right(cases, name, right):
    output, warnings = run("rate_usage", CASES / name)
    assert [(row["date"], row["amount"], row["adjustment"]) for row in records(output)] == right
    assert (warnings, run("import_usage", CASES / name)[1]) == ([], [])


@pytest.mark.parametrize("name", ["rate_usage", "import_usage"])
def test_a_billed_line_twice(cases, name):
    [warning] = run(name, CASES / "usage-line-twice.csv")[1]
    assert warning.startswith("Warning: Row 3: The same line as an earlier row")
    assert "10,000 less, and the amount billed $200.00 less" in warning


def test_null_is_no_ocn(case_tariffs):
    run("import_accounts", CASES / "accounts-null-ocn.csv")
    assert Account.objects.get().ocn == ""


def names_in(name):
    table = read_table(
        (CASES / name).read_bytes(), [Column("carrier"), Column("city", required=False)]
    )
    table.refuse_if_faulty()
    return [[*row.values.values()] for row in table.rows]


def test_a_formula_and_an_error_are_no_names():
    with pytest.raises(BadTable, match=r"(?s)never calculated.*“#NUM!” is a spreadsheet error"):
        names_in("text-formula-no-value.xlsx")


def test_escapes():
    assert names_in("escapes.xlsx") == [["Maple Tel", "Peñasco"], ["Elm Tel", None]]


@pytest.mark.parametrize("kind", ["form477", "traffic-study", "call-detail"])
def test_the_clean_cases_raise_no_doubt(kind):
    assert read(make.CASES / f"{kind}.csv", kind)["doubts"] == []


def test_nor_do_the_clean_imports(case_tariffs):
    for kind in ("accounts", "company-factors", "filings", "rates", "usage"):
        assert run(f"import_{kind.replace('-', '_')}", make.CASES / f"{kind}.csv")[1] == []
