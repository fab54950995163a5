"""Numbers are read as people write them, and slips of the finger are not read at all."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rainband.tabular.numbers import to_numbers


def read(*cells):
    return to_numbers(pd.Series(cells, dtype=object))


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("'0.4", 0.4),
        ("'0,4'", 0.4),
        (" .4 ", 0.4),
        ("4,", 4),
        ("\u2212 3,5", -3.5),
        ("47.5 °", 47.5),
        ("1,5E-2", 0.015),
        ("1,234", 1.234),
        ("1\u00a0234", 1234),
        ("2\u2019600\u2019000.5", 2600000.5),
        ("1.234.567", 1234567),
    ],
)
def test_a_number_may_be_dressed_in_many_ways(cell, number):
    assert read(cell)[0] == [number]


@pytest.mark.parametrize("beside", ["0.2", "0,2", "2"])
@pytest.mark.parametrize(
    "slip",
    [
        *(f"2{mark}5" for mark in " '\u2019\u00a0°`;:/-_"),
        *["0 400", "1 23", "1 2345", "1,2.3", "1.2,3", "0,.4", "0..4", "1.2.3", "0.2 5", "0.2 0.4"],
        *["12,34.5", "1 234'567", "O.4", "0.4x", "2'", "4-", "--4"],
    ],
)
def test_a_slip_is_no_number(slip, beside):
    assert read(slip, beside)[1].tolist() == [True, False]


@settings(derandomize=True, max_examples=100, deadline=None)
@given(
    st.lists(st.integers(-(10**10), 10**10), min_size=1, max_size=5),
    st.sampled_from([",.", ".,", " ,", " .", "'.", "\u202f,"]),
)
def test_thousands_and_decimals_of_any_country(hundredths, marks):
    numbers = np.array(hundredths) / 100
    cells = [f"{number:,.2f}".translate(str.maketrans(",.", marks)) for number in numbers]
    np.testing.assert_array_equal(read(*cells)[0], numbers)
