"""Carriers' postal addresses, which a sheet of accounts gives in one cell or in several."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from factors.tariffs.models import Import, ImportedAddress, Tariff
from portal import wording
from portal.roles.models import User
from portal.tables import cells
from portal.tables.header import Column
from portal.tables.reader import Row
from portal.users import carriers


def _zip_code(cell: str, habits: cells.Habits) -> str:
    """A spreadsheet drops the zero with which those of the north-east begin."""
    number = re.fullmatch(r"(\d{3,5})(\.0)?", cell)
    return number[1].zfill(5) if number else cells.text(cell, habits)


PARTS = [
    Column(
        "address_2",
        cells.text_lines,
        False,
        hints=("address line 2", "street 2", "suite"),
        about="The address's second line",
    ),
    Column("city", required=False, hints=("mailing city", "billing city"), about="Its city"),
    Column(
        "postal_state",
        required=False,
        hints=("mailing state", "address state"),
        about="Its state. A state column just after the city serves too",
    ),
    Column(
        "zip",
        _zip_code,
        False,
        hints=("zip code", "postal code", "mailing zip", "billing zip"),
        about="Its ZIP code",
    ),
]


def is_state_postal(found: Sequence[str]) -> bool:
    """`found` names the sheet's columns, in its order."""
    return "postal_state" not in found and ("city", "state") in pairwise(found)


def stateless_notes(found: Sequence[str]) -> list[str]:
    is_left_out = "city" in found and "postal_state" not in found and not is_state_postal(found)
    return [
        "The postal addresses have no state. To give one, put a state column just after the city."
    ] * is_left_out


def postal_state_notes(chosen: Iterable[Tariff]) -> list[str]:
    profiles = wording.listed(dict.fromkeys(chosen), limit=10)
    return [
        "The state follows the city, and so was read as part of the postal address. It also chose "
        f"the profile: {profiles}. If a carrier is billed in another state, add a tariff column."
    ] * bool(profiles)


def address_in(row: Row, *, has_postal_state: bool) -> str:
    """Without a street, it is no address."""
    values = row.values
    state = values["state" if has_postal_state else "postal_state"]
    town = ", ".join(filter(None, [values["city"], state]))
    last = " ".join(filter(None, [town, values["zip"]]))
    lines = [values["address"], values["address_2"], last]
    return "\n".join(filter(None, lines)) if values["address"] else ""


def take_back(made: Import, *, by: User | None) -> None:
    """One that has been changed since stays."""
    for given in ImportedAddress.objects.filter(imported_in=made).select_related("carrier"):
        if given.carrier.address == given.address:
            given.carrier.address = ""
            carriers.save_carrier(given.carrier, by=by)
