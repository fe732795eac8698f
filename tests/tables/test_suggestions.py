"""The columns that the matching page starts from."""

import pytest

from factors.billing.usage import COLUMNS as USAGE
from factors.imports.catalogue import IMPORTERS
from portal.tables.matching import Sample, suggest


def suggested(columns, *headings):
    sample = Sample(list(headings), [["1"] * len(headings)])
    return {name: headings[place] for name, place in suggest(sample, columns).items()}


@pytest.mark.parametrize("name", ["intrastate", "interstate"])
def test_a_heading_goes_to_the_column_that_it_is_most_like(name):
    assert suggested(USAGE, f"{name} MOU") == {name: f"{name} MOU"}


def test_nor_does_it_go_to_the_next_best_if_that_column_is_taken():
    assert suggested(USAGE, "Intrastate", "Intrastate MOU") == {"intrastate": "Intrastate"}


def test_rates_in_the_other_order_are_not_swapped():
    found = suggested(IMPORTERS["rates"].columns, "Intrastate rates", "Interstate rates")
    assert found == {"intrastate_rate": "Intrastate rates", "interstate_rate": "Interstate rates"}
