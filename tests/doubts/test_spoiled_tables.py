"""A clean table raises no doubt. Spoiled, it gives the same figures, a doubt or a named cause."""

import io
import random
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
import xlsxwriter
from django.core.management import CommandError

from factors.filings.models import Filing
from factors.tariffs.models import Account, Contact, Rate
from tests.doubts.reading import figure, read, run, saved
from tests.helpers import records
from tests.true_ups import money

SAME = None


def lines_of(rows, **renamed):
    headings = [renamed.get(name, name) for name in rows[0]]
    return [",".join(headings), *(",".join(map(str, row.values())) for row in rows)]


def rewritten(writes, **renamed):
    return lambda rows: lines_of(
        [row | {name: write(row[name]) for name, write in writes.items()} for row in rows],
        **renamed,
    )


def with_column(name, usual, other, **changes):
    """One more row, which only that column shows not to count."""
    return lambda rows: lines_of(
        [*(r | {name: usual} for r in rows), rows[0] | changes | {name: other}]
    )


def with_row(**changes):
    return lambda rows: lines_of([*rows, rows[0] | changes])


def in_lines(change):
    return lambda rows: change(lines_of(rows))


def under_the_header(line, spoil=lines_of):
    return lambda rows: [spoil(rows)[0], line, *spoil(rows)[1:]]


def day_number(day):
    return (day - date(1899, 12, 30)).days


ANY_TABLE = {
    "lines in quotes": (in_lines(lambda lines: [f'"{line}"' for line in lines]), SAME),
    "NUL padding": (
        in_lines(lambda lines: [*(f"{line}\0\0" for line in lines), "\0" * 4096]),
        SAME,
    ),
    "a closing line": (in_lines(lambda lines: [*lines, "09/30/2026 23:59:59: log closed"]), SAME),
}


def check(spoils, name, clean_rows, result_of):
    spoil, cause = spoils[name]
    clean, doubts = result_of(lines_of(clean_rows))
    assert doubts == []
    try:
        spoiled, doubts = result_of(spoil(clean_rows))
    except CommandError as refusal:
        spoiled, doubts = None, [str(refusal)]
    if cause is SAME:
        assert (doubts, spoiled) == ([], clean)
    else:
        assert cause in " ".join(doubts)


def study_rows(seed):
    chance = random.Random(seed)
    days = [date(2026, month, day) for month in (7, 8, 9) for day in chance.sample(range(2, 29), 3)]
    return [
        {
            "period": day,
            "direction": way,
            "total_minutes": total,
            "ip_minutes": chance.randrange(total),
        }
        for day in days
        for way in ("originating", "terminating")
        if (total := chance.randrange(100, 90_000))
    ]


def unlabelled_total(rows):
    sums = {name: sum(row[name] for row in rows) for name in ("total_minutes", "ip_minutes")}
    return lines_of([*rows, rows[-1] | sums])


OTHER = {"total_minutes": 50_000, "ip_minutes": 1}
IN_SECONDS = dict.fromkeys(OTHER, lambda minutes: minutes * 60)
STUDY_SPOILS = ANY_TABLE | {
    "a state": (with_column("State", "Ohio", "KY", **OTHER), SAME),
    "a state under another heading": (with_column("Region", "OH", "KY", **OTHER), "give a state"),
    "a state that is not known": (
        with_column("state", "OH", "Other", **OTHER),
        "“Other” is not one",
    ),
    "states under “jurisdiction”": (
        with_column("Jurisdiction", "OH", "KY", **OTHER),
        "give a state",
    ),
    "a jurisdiction": (with_column("jurisdiction", "Intrastate", "Interstate", **OTHER), SAME),
    "local minutes": (with_column("jurisdiction", "IntraLATA", "Local", **OTHER), SAME),
    "another heading for it": (
        with_column("Type", "Intrastate", "Local", **OTHER),
        "a jurisdiction",
    ),
    "a total with no state": (
        with_column("state", "OH", "", **OTHER),
        "No state or no jurisdiction",
    ),
    "a status": (with_column("Note", "", "Superseded by the next", **OTHER), "give a status"),
    "a summary": (with_column("Level", "Trunk", "Summary", **OTHER), "a type of record"),
    "a row twice": (with_row(), "The same period and minutes"),
    "a month beside its days": (with_row(period="2026-07", **OTHER), "A whole month"),
    "a sum": (unlabelled_total, "the sum of those in other rows"),
    "a year that slipped": (with_row(period="2062-07-03"), "years ahead: July 3, 2062"),
    "seconds": (
        rewritten(IN_SECONDS, total_minutes="total_minutes (seconds)", ip_minutes="IP MOU (sec)"),
        SAME,
    ),
    "a row of units": (under_the_header(",,seconds,seconds", rewritten(IN_SECONDS)), SAME),
    "mm.ss": (under_the_header(",,(mm.ss),(mm.ss)"), "in a clock's notation. Give it in minutes"),
    "an unknown unit": (under_the_header(",,(ticks),(min)"), "says “(ticks)” under total_minutes"),
    "YY/MM/DD": (rewritten({"period": "{:%y/%m/%d}".format}, period="Date (YY/MM/DD)"), SAME),
    "the year first, unsaid": (rewritten({"period": "{:%y/%m/%d}".format}), "year first"),
    "day numbers": (rewritten({"period": day_number}), SAME),
    "p.m.": (rewritten({"period": "{:%Y-%m-%d} 2:15 p.m.".format}), SAME),
    "subtotals": (
        in_lines(lambda lines: [*lines[:5], "July Total,originating,9,9", *lines[5:]]),
        SAME,
    ),
}


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("name", STUDY_SPOILS)
def test_a_study(tmp_path, name, seed):
    def result_of(lines):
        result = read(saved(tmp_path, *lines), "traffic-study")
        return figure(result), result["doubts"]

    check(STUDY_SPOILS, name, study_rows(seed), result_of)


def usage_rows(seed, account):
    """Two end offices, elements that share their minutes, and ports that are alike."""
    chance, rows = random.Random(seed), []
    for month in (7, 8):
        for office in ("DYTNOH01", "DYTNOH02"):
            minutes = chance.randrange(1000, 90_000)
            for element, quantity in (("switching", minutes), ("transport", minutes), ("port", 2)):
                billed = Decimal(chance.randrange(9000) if quantity > 2 else 300) / 100
                cells = (
                    account,
                    date(2026, month, 1),
                    "originating",
                    element,
                    0,
                    quantity,
                    billed,
                    office,
                )
                rows.append(dict(zip(USAGE.split(","), cells, strict=True)))
    return [
        *rows,
        rows[-1] | {"intrastate": -40, "billed": Decimal("-13.1"), "element": "switching"},
    ]


def with_a_sum(rows):
    total = sum(row["intrastate"] for row in rows[:6] if row["element"] == "switching")
    return with_row(intrastate=total, office="")(rows)


def numbered_twice(rows):
    return lines_of([row | {"Line No": at} for at, row in enumerate([*rows, rows[0]])])


def signed(mark):
    return rewritten({"billed": lambda amount: f"{-amount}{mark}" if amount < 0 else amount})


USAGE = "account,date,direction,element,interstate,intrastate,billed,office"
USAGE_SPOILS = ANY_TABLE | {
    "a line twice": (with_row(), "The same line as an earlier row"),
    "twice, with line numbers": (numbered_twice, "The same line as an earlier row"),
    "a sum": (with_a_sum, "The sum of the month's other lines"),
    "a credit with no sign": (with_column("Dr/Cr", "DR", "CR", intrastate=7), "read as a charge"),
    "years ahead": (with_row(date="2062-07-01"), "years ahead: July 1, 2062"),
    "a void line": (with_column("Status", "Billed", "Rebilled", intrastate=7), "give a status"),
    "cents": (rewritten({"billed": lambda amount: amount * 100}, billed="Billed (¢)"), SAME),
    "seconds": (
        under_the_header(",,,,(sec),(sec),($),"),
        "in seconds. Give it in plain quantities",
    ),
    "a trailing minus": (signed("-"), SAME),
    "CR": (signed(" CR"), SAME),
    "a dash for zero": (rewritten({"interstate": lambda _: "-"}), SAME),
    "NULL": (rewritten({"interstate": lambda _: "NULL"}), SAME),
    "binary noise": (rewritten({"billed": lambda amount: f"{float(amount):.17g}"}), SAME),
    "months": (rewritten({"date": "{:%b-%y}".format}), SAME),
    "UTC midnights": (rewritten({"date": "{}T00:00:00Z".format}), SAME),
    "UTC nights": (rewritten({"date": "{}T02:00:00Z".format}), "may be the day before"),
    "day numbers": (rewritten({"date": day_number}), SAME),
    "subtotals": (in_lines(lambda lines: [*lines, "OH-1 Total,,originating,,0,500,9.00,"]), SAME),
}


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("name", USAGE_SPOILS)
def test_usage(tmp_path, account, name, seed):
    for element in ("switching", "transport", "port"):
        money.set_rate(account.tariff, element=element)

    def result_of(lines):
        output, warnings = run("rate_usage", saved(tmp_path, *lines))
        imported, again = run("import_usage", tmp_path / "given.csv", "--dry-run")
        assert again == warnings
        return (records(output), imported), warnings

    check(USAGE_SPOILS, name, usage_rows(seed, account), result_of)


def rate_rows():
    """As real ones are: elements a thousandfold apart, and a rate that steps down to zero."""
    rates = [
        ("switching", "usage", "originating", "0.013", "0.045", "2012-01-01"),
        ("switching", "usage", "terminating", "0.013", "0.045", "2012-01-01"),
        ("switching", "usage", "terminating", "0.0007", "0.0051", "2016-07-01"),
        ("switching", "usage", "terminating", "0", "0", "2017-07-01"),
        ("mileage", "usage", "both", "0.000014", "0.00003", "2012-01-01"),
        ("port", "facility", "both", "150", "210", "2027-07-01"),
    ]
    return [dict(zip(RATES.split(","), rate, strict=True)) for rate in rates]


RATES = "element,kind,direction,interstate_rate,intrastate_rate,effective_on"
IN_CENTS = dict.fromkeys(RATES.split(",")[3:5], lambda rate: Decimal(rate) * 100)
RATE_SPOILS = ANY_TABLE | {
    "cents in the headings": (
        rewritten(IN_CENTS, **{name: f"{name} (cents per minute)" for name in IN_CENTS}),
        SAME,
    ),
    "a row of cents": (under_the_header(",,,cents,cents,", rewritten(IN_CENTS)), SAME),
    "a price for 100": (under_the_header(",,,(per 100),(per 100),"), "a price for several"),
    "a later rate in cents": (
        with_row(interstate_rate="1.3", intrastate_rate="4.5", effective_on="2020-01-01"),
        "Row 8: The interstate_rate of switching is $1.30, far from $0.013, its rate from January",
    ),
    "one price in cents": (
        with_row(element="ds3", kind="facility", interstate_rate="9", intrastate_rate="1100"),
        "its interstate rate",
    ),
    "the other": (
        with_row(element="ds3", kind="facility", interstate_rate="900", intrastate_rate="11"),
        "its intrastate rate",
    ),
    "a new element in cents": (
        with_row(element="tandem", interstate_rate="0.4", intrastate_rate="1.5"),
        "a usual rate for a minute",
    ),
    "another state's": (with_column("State", "OH", "KY", element="tandem"), "give a state"),
    "years ahead": (with_row(effective_on="2062-01-01"), "years ahead"),
    "a formula as text": (with_row(element="=A2&B2"), "looks like a formula"),
    "an error": (with_row(element="#NULL!"), "is a spreadsheet error"),
}


@pytest.mark.parametrize("name", RATE_SPOILS)
def test_rates(tmp_path, account, name):
    def result_of(lines):
        warnings = run("import_rates", saved(tmp_path, *lines))[1]
        return [*Rate.objects.values_list(*RATES.split(","))], warnings

    check(RATE_SPOILS, name, rate_rows(), result_of)


def test_a_rate_a_hundredth_of_the_one_on_record(tmp_path, account):
    money.set_rate(account.tariff)
    path = saved(tmp_path, RATES, "switching,usage,both,0.00005,0.0002,2026-01-01")
    assert "far from $0.005, its rate from January 1, 2012" in run("import_rates", path)[1][0]


FILINGS = "account,factor,percent,received_on"


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("Status", "Accepted", "Rejected"),
        ("Notes", "By mail", "REJECTED - late"),
        ("Void?", "", "x"),
    ],
)
def test_a_rejected_filing_is_doubted_and_can_be_left_out(tmp_path, account, heading, good, bad):
    rows = (f"{account},pvu,40,2026-04-05,{good}", f"{account},pvu,90,2026-07-05,{bad}")
    path = saved(tmp_path, f"{FILINGS},{heading}", *rows)
    [warning] = run("import_filings", path, "--dry-run")[1]
    assert warning.startswith(f"Warning: Row 3: Column 5, “{heading}”, seems to give a status")
    assert run("import_filings", path, f"--only=5={good}")[1] == []
    assert Filing.objects.get().percent == 40
    with pytest.raises(CommandError, match="No row has a word that was chosen"):
        run("import_filings", path, "--only=5=Approved")


def test_a_telling_word_is_found_deep_in_free_text(tmp_path):
    rows = [f"2026-07-{n % 28 + 1:02},{1000 + n},1,note {n}" for n in range(2500)]
    path = saved(tmp_path, "period,total_minutes,ip_minutes,remark", *rows, "2026-08-01,9,9,Void")
    assert read(path, "traffic-study")["doubts"][0].startswith("Row 2502: Column 4, “remark”")


def test_statuses_that_are_all_in_order_raise_no_doubt(tmp_path, account):
    rows = (f"{account},pvu,40,2026-04-05,Accepted", f"{account},pvu,41,2026-07-05,Late")
    assert run("import_filings", saved(tmp_path, f"{FILINGS},Status", *rows))[1] == []


def test_a_dash_is_no_percentage(tmp_path, account):
    with pytest.raises(CommandError, match="could mean 0% or no figure"):
        run("import_filings", saved(tmp_path, FILINGS, f"{account},pvu,-,2026-04-05"))


def test_a_studys_directions_matter_only_to_a_filing_for_one(tmp_path):
    path = saved(
        tmp_path, "period,Way,total_minutes,ip_minutes", "2026-07,Orig,9,1", "2026-07,Term,7,7"
    )
    assert read(path, "traffic-study")["doubts"] == []
    assert "give a direction" in read(path, "traffic-study", "--direction=originating")["doubts"][0]


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        ("39049000110,1,300", "The same tract, type and count"),
        ("39049000000,1,300", "ends in 000000"),
    ],
)
def test_a_477_row_that_counts_twice(tmp_path, last, cause):
    path = saved(tmp_path, "39049000110,1,300", "39049000110,0,700", "18097310104,1,5", last)
    [doubt] = read(path, "form477")["doubts"]
    assert (doubt[:7], cause in doubt, "be 30% and not 46.15%" in doubt) == ("Row 4: ", True, True)
    assert read(path, "form477", "--state=IN")["doubts"] == []


def test_empties_and_one_bad_address_of_two(tmp_path, account):
    head = "account,carrier,state,cic,bill_day,service_end,piu,acna,contact_email"
    row = "N-1,None,OH,0001,1,9999-12-31,-,N/A,a@x.example; b@@x"
    assert run("import_accounts", saved(tmp_path, head, row))[1] == []
    new = Account.objects.get(number="N-1")
    assert (new.carrier.name, new.service_end, new.piu, new.acna) == ("None", None, None, "")
    assert Contact.objects.get().email == "a@x.example"


def workbook(folder, rows, **results):
    """By XlsxWriter, which stores 0 for a formula unless it is given the result."""
    with xlsxwriter.Workbook(folder / "given.xlsx") as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, row)
        for cell, (formula, value) in results.items():
            sheet.write_formula(cell, formula, None, value)
    return folder / "given.xlsx"


STUDY = ["period", "total_minutes", "ip_minutes", "note"]


def test_a_formula_with_its_result_is_read_and_one_in_an_unused_column_is_no_fault(tmp_path):
    path = workbook(tmp_path, [STUDY, ["2026-07", 1000, 0, "=1+1"]], C2=("=B2*0.4", 400))
    assert figure(read(path, "traffic-study")) == (400, 1000)


def test_a_formula_that_openpyxl_wrote(tmp_path):
    book, output = openpyxl.Workbook(), io.BytesIO()
    book.active.append(STUDY)
    book.active.append(["2026-07", 1000, "=B2*0.4"])
    book.save(output)
    (tmp_path / "given.xlsx").write_bytes(output.getvalue())
    with pytest.raises(CommandError, match=r"Row 2, column ip_minutes: .* never calculated"):
        read(tmp_path / "given.xlsx", "traffic-study")


@pytest.mark.parametrize("place", [1, 3])
def test_an_uncalculated_formula_in_call_detail(tmp_path, place):
    call = ["2026-08-01 10:00:00", "6145550101", "2165550102", 60, "terminating", "no"]
    call[place] = "=G2"
    path = workbook(tmp_path, [["start", "calling", "called", "seconds", "direction", "ip"], call])
    with pytest.raises(CommandError, match=r"Row 2, column .* never calculated"):
        read(path, "call-detail")
