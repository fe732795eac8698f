import io
from dataclasses import replace
from decimal import Decimal

import pytest
import xlwt
from openpyxl import Workbook

from factors.carrier_letters._sheet import columns_for, read_sheet, sample_of, signature_of
from factors.rules.slots import factor_label
from factors.tariffs import templates
from portal.tables import keeping
from portal.tables.columns_form import ColumnsForm, as_fields, chosen_in
from portal.tables.faults import BadTable
from portal.tables.matching import Unmatched, parse_chosen
from tests.make import CASES

RULES = templates.load("att-ohio").revisions[0].rules
OWN_NAMES = replace(RULES, customer_label="CVF", company_label="TVF", other_factors=("PLF",))
COLUMNS = columns_for([RULES, OWN_NAMES])
NATIONAL = (CASES / "letters/national.csv").read_text()


def read(content, chosen=None):
    return read_sheet(content.encode() if isinstance(content, str) else content, COLUMNS, chosen)


def figures(sheet):
    return [
        {factor_label(f.factor, f.direction, f.service): f.percent for f in row.figures}
        for row in sheet.rows
    ]


def doubts(content, chosen=None):
    return " ".join(map(str, read(content, chosen).doubts))


def workbook(*, merged=(), shown_as="General", **sheets):
    book, output = Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet for cell in row if isinstance(cell.value, float)):
            cell.number_format = shown_as
        for span in merged:
            sheet.merge_cells(span)
    book.save(output)
    return output.getvalue()


def test_the_national_sheet_is_read_with_no_doubt():
    sheet = read(NATIONAL)
    assert [(row.number, row.keys) for row in sheet.rows] == [
        (4, {}),
        (5, {"state": ("OH",)}),
        (6, {"state": ("OH",), "cic": ("0452",), "ocn": ("9X02",)}),
        (7, {"state": ("KY",), "ocn": ("7Q77",)}),
    ]
    assert figures(sheet)[1] == {"originating piu": 55, "terminating piu": 70, "plu": 12, "pvu": 40}
    assert (sheet.notes, sheet.doubts) == (["Left out as a title: row 1."], [])


@pytest.mark.parametrize(
    ("meaning", "headings"),
    [
        ("pvu", ["PVU", "PVU-C", "pvuc", "PVU-A", "CVF", "PVU Factor (%)", "Percent VoIP Usage"]),
        ("originating pvu", ["OPVU", "O-PVU", "Orig. PVU-C", "Originating CVF"]),
        ("terminating pvu", ["TPVU", "T-PVU", "PVU (terminating)", "PVU Term"]),
        ("piu", ["PIU %", "PIU*", "PIU (orig/term)"]),
        ("terminating piu", ["TPIU", "PIU (terminating)", "PIU-T", "piu_terminating"]),
        ("plu", ["PLU"]),
        ("originating plf", ["Orig PLF"]),
    ],
)
def test_a_heading_names_a_factor_and_perhaps_a_direction(meaning, headings):
    for heading in headings:
        assert figures(read(f"State,{heading}\nOH,40")) == [{meaning: 40}], heading


@pytest.mark.parametrize(
    "heading", ["PVUT", "PVU-T", "PVU (T)", "PVU-M", "PVU-B", "TVF", "Term PVUT", "New PVU-T"]
)
def test_the_companys_factor_is_never_taken(heading):
    text = f"PVUC,{heading}\n40,10"
    sheet = read(text)
    assert (figures(sheet), sheet.doubts) == ([{"pvu": 40}], [])
    assert f"never taken from a carrier. Left out: column 2: {heading}." in sheet.notes[0]
    with pytest.raises(Unmatched, match="change its heading to TPVU"):
        read(text, {"pvu_terminating": 1})
    by_row = read(f"factor,percent\nPVU,40\n{heading},10")
    assert (figures(by_row), by_row.doubts) == ([{"pvu": 40}], [])
    assert "Left out: row 3." in by_row.notes[0]


def test_a_profiles_own_label_beats_the_usual_meaning():
    columns = columns_for([replace(RULES, customer_label="PVU-B", company_label="PVU-A")])
    assert figures(read_sheet(b"PVU-A,PVU-B\n10,40", columns)) == [{"pvu": 40}]


def test_figures_may_have_a_row_each():
    rows = "OH,PIU,O,,60\nOH,TPIU,both,Transport,70\nOH,pvu-c,ALL,all,0\nOH,PLU,,,N/A"
    sheet = read(f"State,Factor,Direction,Service,%\n{rows}")
    expected = [{"originating piu": 60}, {"terminating Transport piu": 70}, {"pvu": 0}]
    assert (figures(sheet), sheet.notes) == (expected, ["Left out as having no figure: row 5."])


def test_a_direction_column_serves_each_figure_in_its_row():
    sheet = read("Direction,PIU,PVU\nterm,60,30")
    assert figures(sheet) == [{"terminating piu": 60, "terminating pvu": 30}]


def test_an_unknown_factor_is_doubted():
    assert "Row 3: “PUI” is not a factor" in doubts("factor,percent\nPVU,40\nPUI,10")


def test_empties_are_no_figures_but_zero_is_one():
    sheet = read("PIU,OPVU,TPVU,PLU,PLF\n0,N/A,-,—,12.5 %")
    assert figures(sheet) == [{"piu": 0, "plf": Decimal("12.5")}]


def test_a_fraction_is_doubted_unless_it_is_shown_as_a_percentage():
    rows = [["State", "PVU"], ["OH", 0.4]]
    shown = read(workbook(Factors=rows, shown_as="0%"))
    assert (figures(shown), shown.doubts) == ([{"pvu": 40}], [])
    bare = read(workbook(Factors=rows))
    assert (figures(bare), bare.notes) == ([{"pvu": Decimal("0.4")}], [])
    assert "was read as 0.4%. If it means 40%, write it so." in str(*bare.doubts)


@pytest.mark.parametrize(
    ("heading", "cell", "keys"),
    [
        ("State", "OH.", {"state": ("OH",)}),
        ("State", "ohio", {"state": ("OH",)}),
        ("State", "West\nVirginia", {"state": ("WV",)}),
        ("States", "OH, Indiana and KY", {"state": ("IN", "KY", "OH")}),
        ("ST", "OH IN/New York", {"state": ("IN", "NY", "OH")}),
        ("State", "All states", {}),
        ("CIC Code", "451", {"cic": ("0451",)}),
        ("CICs", "451, 0452", {"cic": ("0451", "0452")}),
        ("CIC", "n/a", {}),
        ("Company OCN", "9x01", {"company_ocn": ("9X01",)}),
        ("Billing Account Number", "n 1/2; S-1", {"account": ("N 1/2", "S-1")}),
    ],
)
def test_keys_are_read_as_people_write_them(heading, cell, keys):
    assert read(f'{heading},PIU\n"{cell}",60').rows[0].keys == keys


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "The file is empty"),
        ("Dear sir\nNothing has changed", "No percentages were found"),
        ("State,PIU", "a header but no rows"),
        ("State,PIU\nOH,N/A", "gives none of the carrier's factors"),
        ("State,PIU\nOH,60\nState,PIU,PVU\nIN,1,2", "two tables, and the first has its headings"),
        ("State,PIU\nOH,101", "Row 2, column piu: “101” is more than 100%"),
        ("State,PIU\nOH,TBD", "“TBD” is not a number"),
        ("State,PIU\nOH,60,5", "more cells than the header"),
        ("State,PIU\nALL except OH,60", "is not a state"),
        ("State,PIU\nOH or IN,60", "is not a state"),
        ("State,PIU\n/,60", "“/” names nothing"),
        ("OCN,PIU\nALL BUT 9X01,60", "is not a list of codes"),
        ('CIC,PIU\n"5,123",60', "could be one code or two"),
        ("OCN,PIU\n9X01,60\nsame,70", "Row 3, column ocn: “same” seems to mean the same as above"),
        ('BAN,PIU\nA,60\n"""",70', "seems to mean the same as above"),
        ("factor,percent\nPIU,60\n,70", "Row 3, column factor: Say which factor"),
        ("direction,TPIU\norig,60", "says originating, but its figure is terminating"),
    ],
)
def test_what_cannot_be_read_for_certain_is_refused(text, message):
    with pytest.raises(BadTable, match=message) as refusal:
        read(text)
    assert not isinstance(refusal.value, Unmatched)


def test_a_code_that_a_workbook_made_a_number_is_refused():
    with pytest.raises(BadTable, match="made this code the number 1200"):
        read(workbook(Factors=[["OCN", "PIU"], [1200.0, 60]], shown_as="0.00E+00"))


@pytest.mark.parametrize(
    "headings",
    [
        "State,PIU,,PVU\n,Orig,Term,",
        ",PIU,,\nState,Orig,Term,PVU",
        "Alder,,,\n,PIU (%),PIU (%),Factor\nState,Originating,Terminating,PVU-C",
        "State,Originating,Terminating,PVU\n,PIU,PIU,",
    ],
)
def test_headings_may_take_two_rows(headings):
    sheet = read(f"{headings}\nOH,55,70,40")
    assert figures(sheet) == [{"originating piu": 55, "terminating piu": 70, "pvu": 40}]
    assert (sheet.rows[0].keys, sheet.doubts) == ({"state": ("OH",)}, [])
    assert "were read as the headings State, " in sheet.notes[-1]


def test_an_upper_heading_that_may_not_reach_a_column_is_doubted():
    upper = ",Originating,,Terminating,,"
    assert doubts(f"{upper}\nState,PIU,PLU,PIU,PLU\nOH,1,2,3,4") == ""
    assert "Column 6 was read as “Terminating PVU”" in doubts(
        f"{upper}\nState,PIU,PLU,PIU,PLU,PVU\nOH,1,2,3,4,5"
    )


def test_a_figure_under_other_words_is_not_taken():
    sheet = read("State,PIU,,Last quarter\n,Orig,Term,PVU\nOH,55,70,40")
    assert figures(sheet) == [{"originating piu": 55, "terminating piu": 70}]
    assert "“Last quarter PVU”, holds percentages" in str(*sheet.doubts)


def test_a_workbooks_merged_cells_serve_all_that_they_cover():
    rows = [["State", "CIC", "PIU"], [None, None, "Orig", "Term"], ["OH", 451, 55, 70]]
    merged = ["A1:A2", "B1:B2", "C1:D1", "A3:A4", "C4:D4"]
    sheet = read(workbook(Factors=[*rows, [None, 452, 60]], merged=merged))
    assert (sheet.rows[1].keys, sheet.doubts) == ({"state": ("OH",), "cic": ("0452",)}, [])
    assert figures(sheet)[1] == {"originating piu": 60, "terminating piu": 60}


def test_a_figure_merged_across_an_old_workbook_serves_only_what_it_covers():
    book, output = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Factors")
    for place, heading in enumerate(["OPIU", "TPIU", "PVU"]):
        sheet.write(0, place, heading)
    sheet.write_merge(1, 1, 0, 1, 60)
    book.save(output)
    assert figures(read(output.getvalue())) == [{"originating piu": 60, "terminating piu": 60}]


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("State,CIC,PIU\nOH,451,1\n,452,2\n,453,3", "Rows 3 and 4: The state is empty below"),
        ("CIC,State,PIU\n451,OH,1\n452,,2", "Row 3: The state is empty below"),
        ("State,CIC,PIU\nOhio,,\n,452,2", "Row 3: The state is empty below"),
        ("State,OCN,CIC,PIU\nOH,9X01,451,1\nOH,,452,2", "Row 3: The OCN is empty below"),
        ("Direction,Factor,Percent\nterm,PIU,1\n,PVU,2", "Row 3: The direction is empty below"),
        ("BAN,State,PIU\nA,OH,1\nTotal,,1", ""),
        ("State,CIC,PIU\nALL,451,1\n,452,2", ""),
        ("State,CIC,PIU\nOH,451,1\nIN,,2\nIN,,2", ""),
    ],
)
def test_an_empty_key_that_may_mean_the_same_as_above_is_doubted(text, doubt):
    assert doubts(text).partition(" a row that")[0] == doubt


def test_titles_footnotes_and_repeated_headings_are_left_out():
    lines = ["Date:,10/14/2026", "State,PIU", "---,---", "OH,60", "State,PIU", "IN,70", "Sincerely"]
    sheet = read("\n".join(lines))
    assert (figures(sheet), sheet.doubts) == ([{"piu": 60}, {"piu": 70}], [])
    assert sorted(note[-2] for note in sheet.notes) == ["1", "3", "5", "7"]


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("State,PIU\nALL,60\n* In Ohio it is 50%", "Row 3: A percentage stands outside"),
        ("PLU,12\n\nState,PIU\nALL,60", "Row 1: A percentage stands outside"),
        ("Factors for Ohio\nCIC,PIU\n451,60", "A title says “Ohio”"),
        ("State:,OH\nCIC,PIU\n451,60", "A title says “State: OH”"),
        ("OCN: 9X01\nState,PIU\nOH,60", "A title says “OCN: 9X01”"),
        ("Terminating traffic only\n\nState,PIU\nOH,60", "A title says “terminating”"),
        ("State,PIU,Interstate\nOH,60,55", "Column 3, “Interstate”, holds percentages"),
        (",Current,Prior\nState,PIU,PVU\nOH,1,2", "Column 3 was read, though “Prior” stands"),
        ("Company,PIU\nNorth Telephone,60", "every row counts for every company"),
        ("State,PIU,\nOH,60,55%", "Column 3 holds percentages"),
        ("OPVU,PVU-O\n60,55", "Column 2, “PVU-O”, holds percentages"),
        ("State,PIU,Note\nOH,60,PLU is 5%\nIN,1,a\nKY,2,b", "Column 3, “Note”, holds percentages"),
        ("State,PIU,Status\nOH,60,final\nIN,50,withdrawn", "seems to give a status"),
    ],
)
def test_what_was_passed_over_and_may_matter_is_doubted(text, doubt):
    assert doubt in doubts(text)


def test_harmless_columns_and_titles_raise_no_doubt():
    sheet = read("Ohio Long Distance\nNo.,State,Account name,PIU\n1,OH,North,60\n2,IN,West,70")
    assert sheet.doubts == []
    assert "Columns that were not used: No. and Account name." in sheet.notes


def test_the_first_of_two_like_headers_is_the_header():
    sheet = read("State,PIU\nOhio,\nOH,60\nState,PIU\nIN,70")
    assert figures(sheet) == [{"piu": 60}, {"piu": 70}]


def test_only_one_worksheet_may_hold_factors():
    table = [["CIC", "PIU"], [451, 60]]
    sheet = read(workbook(Cover=[["Dear sir"]], Factors=table))
    assert (sheet.notes, sheet.doubts) == (["Sheets that were not read: Cover."], [])
    assert "“VoIP” seems to hold percentages" in doubts(workbook(VoIP=[["IP", 30]], Factors=table))
    assert "A title says “OH”" in doubts(workbook(OH=table))
    with pytest.raises(BadTable, match="The sheets OH and IN each hold factors"):
        read(workbook(OH=table, IN=table))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Place,Share\nX,60", "No column of figures"),
        ("PVU factors\nState,Share\nOH,60", "No column of figures"),
        ("account,percent\nA,60", "No column of figures"),
        ("State,PVUT\nOH,60", "No column of figures"),
        ("State,PVU,PVU-C\nOH,60,50", "Columns 2 and 3 each seem to hold pvu"),
        ("Jurisdiction,PIU\nOH,60", "Column 1: Jurisdiction seems to give the state"),
        ("LEC OCN,PIU\n9X01,60", "seems to give the ocn"),
        ("Acount,PIU\nA,60", "seems to give the account"),
        ("Traffic,PIU\nTerminating,60", "seems to give the direction"),
    ],
)
def test_a_person_must_match_columns_that_are_not_certain(text, message):
    with pytest.raises(Unmatched, match=message) as unmatched:
        read(text)
    assert unmatched.value.sample.signature == signature_of(text.encode(), COLUMNS)


def test_the_matching_page_starts_from_what_is_known_and_its_answers_are_taken():
    content = b"Alder\nState,OCN,Term PIU,IP share,Old share\nOH,9X01,70,40,35"
    form = ColumnsForm.of(sample_of(content, COLUMNS), COLUMNS, None)
    guessed = {name: place for name, place in form.chosen().items() if place is not None}
    assert guessed == {"state": 0, "ocn": 1, "piu_terminating": 2}
    sheet = read(content, chosen_in(as_fields(form.chosen() | {"pvu": 3}), COLUMNS))
    assert (figures(sheet), sheet.doubts) == ([{"terminating piu": 70, "pvu": 40}], [])
    assert "Columns that were not used: Old share." in sheet.notes


def test_a_command_may_place_columns_and_keep_some_rows():
    chosen = parse_chosen(["pvu=3"], COLUMNS) | keeping.as_chosen([(1, "Q3")])
    assert figures(read("State,Quarter,IP\nOH,Q2,35\nOH,Q3,40", chosen)) == [{"pvu": 40}]
    by_row = parse_chosen(["factor=1", "percent=2"], COLUMNS)
    assert figures(read("Alder\nPIU,60%\nPVU,30%", by_row)) == [{"piu": 60}, {"pvu": 30}]


@pytest.mark.parametrize(
    ("chosen", "message"),
    [({"pvu": 5}, "There is no column 6"), ({"percent": 1}, "needs both a factor and a percent")],
)
def test_a_matching_that_cannot_work_is_asked_again(chosen, message):
    with pytest.raises(Unmatched, match=message):
        read("State,IP\nOH,40", chosen)


def test_a_remembered_matching_may_name_a_factor_that_is_gone():
    assert figures(read("State,PIU,PCU\nOH,60,5", {"pcu": 2})) == [{"piu": 60}]


@pytest.mark.parametrize("headings", ["State,PIU", "Place,Share", "Place,PIU,\n,Orig,Term"])
def test_the_signature_goes_by_the_headings_alone(headings):
    def signature(text):
        return signature_of(text.encode(), COLUMNS)

    first = signature(f"Third quarter\n{headings}\nOH,60")
    assert first == signature(f"Alder,Fourth quarter,2026,,\n\n{headings},,,\nIN,0%,,,\nKY,5")
    assert first != signature(f"Third quarter\nCIC,{headings}\n451,OH,60")
