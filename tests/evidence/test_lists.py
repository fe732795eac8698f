"""The two lists that call detail is read against."""

import pytest

from factors.evidence import area_codes, number_list
from portal.tables.faults import BadTable


def report(country_of_201):
    rows = (
        f"{code},Yes,{place},{country_of_201 if code == 201 else 'US'},"
        + ("Toll-Free" if place == area_codes.TOLL_FREE else "")
        for place, codes in area_codes.bundled().items()
        for code in codes
        if place != area_codes.ABROAD
    )
    return "\n".join(["NPA_ID,ASSIGNED,LOCATION,COUNTRY,SERVICE", *rows]).encode()


@pytest.mark.parametrize("country", ["US", "us", "U.S.", "USA"])
def test_the_country_may_be_spelled_in_any_usual_way(country):
    assert 201 in area_codes.from_report(report(country))["NJ"]


def test_a_state_in_another_country_is_a_fault_and_not_abroad():
    with pytest.raises(BadTable, match="column country: “UZ” is not US, but NJ is a state"):
        area_codes.from_report(report("UZ"))


@pytest.mark.parametrize("written", ['"6,145,550,101"', "6.145550101E+09", "+1 (614) 555-0101"])
def test_a_number_is_read_while_it_has_all_its_digits(written):
    assert number_list.read(f"number\n{written}".encode()) == {6145550101}


def test_a_number_that_lost_digits_is_refused():
    with pytest.raises(BadTable, match="not a telephone number"):
        number_list.read(b"number\n6.14555E+09")
