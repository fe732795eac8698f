from dataclasses import replace
from datetime import date
from itertools import count

import pytest

from factors.carrier_letters._fitting import fit
from factors.carrier_letters._sheet import columns_for, read_sheet
from factors.rules.slots import open_slots
from factors.tariffs import templates
from factors.tariffs.models import Account, Tariff
from portal.tables.faults import BadTable
from tests.make import CASES

RULES = templates.load("att-ohio").revisions[0].rules
WITH_PLU = replace(RULES, other_factors=("PLU",))
_ids = count(1)


def account(number, state="OH", company="9X01", rules=RULES, services=(), **codes):
    """It is not saved, so a query would fail the test."""
    tariff = Tariff(state=state, issuer_ocns=company)
    made = Account(pk=next(_ids), number=number, tariff=tariff, **codes)
    made.slots = open_slots([rules], None, date(2026, 10, 14), date(2026, 11, 1))
    made.services = services
    return made


def fit_of(sheet, *accounts):
    slots = {one.pk: one.slots for one in accounts}
    return fit(sheet, accounts, slots, {one.pk: one.services for one in accounts})


def fitted(text, *accounts, chosen=None):
    return fit_of(read_sheet(text.encode(), columns_for([RULES]), chosen), *accounts)


def figures(result):
    found = {}
    for one in result.figures:
        assert one.slot.label not in found.setdefault(one.account.number, {})
        found[one.account.number][one.slot.label] = one.percent
    return found


def test_the_national_sheet_gives_each_account_its_figures():
    result = fitted(
        (CASES / "letters/national.csv").read_text(),
        account("N-1", rules=WITH_PLU, cic="0451"),
        account("S-1", company="9X02", rules=WITH_PLU, cic="0451"),
        account("S-2", company="9X02", rules=WITH_PLU, cic="0452"),
        account("I-1", "IN", "9X03", cic="0451"),
    )
    ohio = {"originating PIU": 55, "terminating PIU": 70, "PLU": 12, "PVUC": 40}
    assert figures(result) == {
        "N-1": ohio,
        "S-1": ohio,
        "S-2": ohio | {"terminating PIU": 65, "PVUC": 44},
        "I-1": {"originating PIU": 60, "terminating PIU": 70, "PVUC": 30},
    }
    rows = {one.slot.label: one.row for one in result.figures if one.account.number == "S-2"}
    assert (rows["PLU"], rows["PVUC"]) == (5, 6)
    assert result.left_out == [(7, "state KY, OCN 7Q77", "It fits no account.")]


def test_a_row_needs_all_its_keys_to_fit():
    ohio, indiana = account("A", cic="0451 0452", acna="ALD"), account("B", "IN", cic="0452")
    result = fitted("State,CIC,ACNA,PIU\nOH,452,ald,0\nIN,451,ALL,9", ohio, indiana)
    assert figures(result) == {"A": {"PIU": 0}}
    assert [*map(str, result.left_out)] == ["Row 3 (state IN, CIC 0451): It fits no account."]


def test_a_further_billing_number_beats_more_keys():
    one = account("A", cic="0451", billing_numbers="b 2; C")
    result = fitted("BAN,State,CIC,PIU,PVU\n,OH,0451,10,30\nB 2,,,20,", one)
    assert figures(result) == {"A": {"PIU": 20, "PVUC": 30}}


def test_several_states_are_one_key():
    accounts = account("A"), account("B", "IN", cic="0451"), account("C", "KY")
    result = fitted('State,CIC,PIU\n"OH, IN",,10\nIN,451,20', *accounts)
    assert figures(result) == {"A": {"PIU": 10}, "B": {"PIU": 20}}


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("ALL,60,,\nOH,,,70", {"originating PIU": 60, "terminating PIU": 70}),
        ("ALL,,,70\nOH,60,,", {"PIU": 60}),
        ("OH,,,70", {"terminating PIU": 70}),
        ("OH,,70,70", {"originating PIU": 70, "terminating PIU": 70}),
        ("OH,,,70\nOH,70,,", {"PIU": 70}),
    ],
)
def test_each_direction_goes_to_the_narrowest_row(rows, expected):
    assert figures(fitted(f"State,PIU,OPIU,TPIU\n{rows}", account("A"))) == {"A": expected}


@pytest.mark.parametrize(
    ("coverage", "rows", "expected"),
    [
        ("separate", "OH,30,,", {"originating PVUC": 30, "terminating PVUC": 30}),
        ("separate", "ALL,30,,\nOH,,,40", {"originating PVUC": 30, "terminating PVUC": 40}),
        ("terminating", "OH,30,,", {"terminating PVUC": 30}),
        ("both", "OH,,30,30", {"PVUC": 30}),
        ("both", "ALL,,20,40\nOH,30,,", {"PVUC": 30}),
    ],
)
def test_a_pvu_fills_the_directions_that_the_profile_asks_for(coverage, rows, expected):
    one = account("A", rules=replace(RULES, coverage=coverage))
    result = fitted(f"State,PVU,OPVU,TPVU\n{rows}", one)
    assert (figures(result), result.left_out) == ({"A": expected}, [])


@pytest.mark.parametrize(
    ("rows", "left_out"), [("OH,,20,40", [2, 2]), ("OH,,,40", [2]), ("ALL,30,,\nOH,,,40", [2, 3])]
)
def test_directions_that_differ_cannot_fill_one_figure_for_both(rows, left_out):
    one = account("A")
    result = fitted(f"State,PVU,OPVU,TPVU\n{rows}", one)
    assert result.figures == []
    assert [left.row for left in result.left_out] == left_out
    assert result.left_out[-1].why == (
        "The terminating PVU of 40% cannot fill the one figure for both directions that is "
        "asked of account A."
    )


def test_figures_that_a_profile_does_not_ask_for_are_listed_and_cannot_tie():
    one = account("A", rules=replace(RULES, coverage="terminating"))
    result = fitted("State,OPVU,TPVU,PLU\nOH,20,40,5\nOH,21,,", one)
    assert figures(result) == {"A": {"terminating PVUC": 40}}
    assert [(left.row, left.why) for left in result.left_out] == [
        (2, "The PLU of 5% is not asked for by the profile of account A."),
        (2, "The originating PVU of 20% is not asked for by the profile of account A."),
        (3, "The originating PVU of 21% is not asked for by the profile of account A."),
    ]


def test_a_piu_may_be_for_one_of_the_profiles_services():
    rows = "PIU,,60\nPIU,TRANSPORT,50\nPIU,8YY,40\nPVU,transport,30"
    result = fitted(f"factor,service,percent\n{rows}", account("A", services=["Transport"]))
    assert figures(result) == {"A": {"PIU": 60, "Transport PIU": 50}}
    assert [left.why for left in result.left_out] == [
        "The 8YY PIU of 40% is for a service that is not in the profile of account A.",
        "The transport PVU of 30% is not asked for by the profile of account A.",
    ]


def test_rows_that_tie_are_refused_once_for_all_their_accounts():
    accounts = account("A", cic="0451"), account("B", cic="0451")
    with pytest.raises(BadTable) as refusal:
        fitted("State,CIC,PIU\nOH,,10\nALL,451,20", *accounts)
    assert str(refusal.value) == (
        "Rows 2 and 3 fit accounts A and B equally well, but give the PIU of 10% and the PIU of "
        "20%. Remove one, or add the billing number to the one that counts."
    )


def test_a_row_that_contradicts_itself_is_refused():
    with pytest.raises(BadTable, match="Row 2 gives both the PIU of 10% and the terminating PIU"):
        fitted("PIU,TPIU\n10,20", account("A"))


@pytest.mark.parametrize("rows", ["OH,,10\nALL,451,10.0", "OH,,1\nALL,451,2\nOH,451,10"])
def test_a_tie_that_decides_nothing_is_taken(rows):
    result = fitted(f"State,CIC,PIU\n{rows}", account("A", cic="0451"))
    assert figures(result) == {"A": {"PIU": 10}}


def test_a_percent_that_the_tariff_forbids_is_left_for_the_filing_to_refuse():
    assert figures(fitted("PVU\n12.5%", account("A"))) == {"A": {"PVUC": 12.5}}


@pytest.mark.parametrize(("code", "number"), [("9X01", "A"), ("123", "B")])
def test_an_ocn_is_whichever_its_codes_fit(code, number):
    accounts = account("A", company="9X00 9X01"), account("B", company="9X02", ocn="0123")
    assert figures(fitted(f"OCN,PIU\n{code},10\n7Q77,20", *accounts)) == {number: {"PIU": 10}}


def test_an_ocn_that_fits_both_is_refused_only_if_it_matters():
    text, one = "OCN,PIU\n9X01,10", account("A", ocn="9X01")
    assert figures(fitted(text, one)) == {"A": {"PIU": 10}}
    with pytest.raises(BadTable, match="Change the heading to “Company OCN” or “Carrier OCN”"):
        fitted(text, one, account("B"))
    assert [*figures(fitted(f"Carrier {text}", one, account("B")))] == ["A"]
    assert [*figures(fitted(text, one, account("B"), chosen={"company_ocn": 0}))] == ["A", "B"]


def test_an_ocn_beside_the_companys_is_the_carriers():
    accounts = account("A", ocn="9X01"), account("B")
    assert [*figures(fitted("Company OCN,OCN,PIU\n9X01,9X01,10", *accounts))] == ["A"]
    with pytest.raises(BadTable, match="three columns of OCNs"):
        fitted("Company OCN,Carrier OCN,OCN,PIU\n9X01,9X01,9X01,10", *accounts)


def test_five_thousand_rows_fit_two_thousand_accounts():
    accounts = [account(f"A-{n}", cic=f"{n:04}") for n in range(2000)]
    rows = [f"OH,{n},{n % 100},30,5" for n in range(3000)] + ["ALL,ALL,1,2,3"] * 2000
    text = "\n".join(["State,CIC,PIU,PVU,PLU", *rows])
    sheet = read_sheet(text.encode(), columns_for([RULES]))
    result = fit_of(sheet, *accounts)
    assert (len(result.figures), len(result.left_out)) == (4000, 5000)
