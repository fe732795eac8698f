"""Carriers' postal addresses, as sheets of accounts give them."""

from io import BytesIO

import pytest
from django.urls import reverse
from openpyxl import Workbook

from factors.imports.catalogue import IMPORTERS
from factors.tariffs.models import Account
from portal.roles.models import Carrier
from portal.tables.matching import Unmatched
from tests import make
from tests.helpers import page_text
from tests.ledger import acts

ELM = ["1 Elm St", "Suite 4", "Dayton, OH 45402"]


@pytest.fixture
def load(db, in_window):
    make.tariff(slug="ohio")

    def run(headings, cells):
        sheet = f"BAN,Customer,CIC,Bill Date,{headings}\nA-1,Alder,1,1,{cells}"
        return IMPORTERS["accounts"].run("accounts.csv", sheet.encode(), by=None)

    return run


def address():
    return Carrier.objects.get().address.splitlines()


@pytest.mark.parametrize(
    ("headings", "cells", "lines"),
    [
        ("Address 1,Address 2,City,State,Zip", "1 Elm St,Suite 4,Dayton,OH,45402", ELM),
        ("State,Address", 'OH,"1 Elm St\r\n Suite 4\n\nDayton, OH 45402"', ELM),
        ("State,Address", 'OH,"1 Rue Émile\nMontréal"', ["1 Rue Émile", "Montréal"]),
        (
            "Tariff,Street,City,ST,Zip Code",
            "ohio,1 Elm St,Hoboken,NJ,7030",
            ["1 Elm St", "Hoboken, NJ 07030"],
        ),
        (
            "State,Address,City,Zip",
            "OH,1 Elm St,Dallas,75201-1234",
            ["1 Elm St", "Dallas 75201-1234"],
        ),
        ("State,Address,City,Mailing State", "OH,1 Elm St,Dallas,TX", ["1 Elm St", "Dallas, TX"]),
    ],
)
def test_an_address_is_whole_and_keeps_its_lines(load, headings, cells, lines):
    load(headings, cells)
    assert address() == lines


def test_a_workbooks_cell_keeps_its_lines(load):
    rows = [["account", "carrier", "cic", "bill_day", "state", "address"]]
    book = Workbook()
    for row in (*rows, ["A-1", "Alder", 1, 1, "OH", "\n".join(ELM)]):
        book.active.append(row)
    book.save(saved := BytesIO())
    IMPORTERS["accounts"].run("accounts.xlsx", saved.getvalue(), by=None)
    assert address() == ELM


def test_a_city_alone_is_no_address(load):
    notes = load("State,City", "OH,Dayton").notes
    assert (address(), "The address has no street, so this one was not used: row 2." in notes) == (
        [],
        True,
    )


@pytest.mark.parametrize(
    ("headings", "cells", "is_warned"),
    [
        ("Address,City,State", "1 Elm St,Dayton,OH", True),
        ("State,Address,City", "OH,1 Elm St,Dayton", False),
        ("Tariff,Address,City,State", "ohio,1 Elm St,Gary,IN", False),
    ],
)
def test_a_postal_state_chooses_no_profile_unannounced(load, headings, cells, is_warned):
    said = " ".join(load(headings, cells).notes)
    assert ("It also chose the profile: Ohio." in said) == is_warned


@pytest.mark.parametrize("headings", ["State,Address,City", "Address,City,State"])
def test_it_says_when_the_state_is_not_in_the_address(load, headings):
    said = " ".join(load(headings, "OH,OH,OH").notes)
    assert ("have no state" in said) == headings.startswith("State")


def test_the_preview_shows_only_the_columns_that_have_something(load, staff, as_user):
    sheet = make.upload("a.csv", b"BAN,Customer,CIC,Bill Date,State,Zip\nA-1,Alder,1,1,OH,45402")
    page = as_user(staff).post(reverse("import", args=["accounts"]), {"upload": sheet})
    assert "account carrier cic bill_day state zip A-1 Alder 0001 1 OH 45402" in page_text(page)


def test_addresses_can_follow_their_accounts(load):
    load("State,Address", "OH,")
    assert load("State,Address", "OH,1 Elm St").kept == "1 postal address"


def test_a_mended_sheet_mends_the_address_that_a_void_import_gave(load):
    acts.void(load("State,Address", "OH,9 Wrong St").record)
    load("State,Address", "OH,1 Elm St")
    assert address() == ["1 Elm St"]


def test_a_void_leaves_an_address_that_has_been_changed_since(load):
    made = load("State,Address", "OH,9 Wrong St").record
    Carrier.objects.update(address="1 Elm St")
    acts.void(made)
    assert address() == ["1 Elm St"]


@pytest.mark.parametrize("twice", ["City", "Zip", "Billing numbers"])
def test_a_column_that_1_0_0_passed_over_may_appear_twice_and_is_then_not_used(load, twice):
    report = load(f"Tariff,Address,{twice},{twice}", "ohio,1 Elm St,45402,75201")
    assert (address(), Account.objects.get().numbers) == (["1 Elm St"], ["A-1"])
    assert f"Columns that were not used, since they give the same thing: {twice} and {twice}." in (
        report.notes
    )


def test_two_state_columns_are_asked_about_where_no_tariff_column_names_the_profile(load):
    with pytest.raises(Unmatched, match="column state: This column appears twice"):
        load("State,Address,City,State", "OH,1 Elm St,Dallas,TX")


def test_two_state_columns_beside_a_tariff_column_are_not_used(load):
    load("Tariff,State,Address,City,State", "ohio,OH,1 Elm St,Dallas,TX")
    assert address() == ["1 Elm St", "Dallas"]
