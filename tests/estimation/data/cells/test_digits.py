"""The quick ways with codes give what the plain ones do."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimation.data.cells.digits import all_alphanumeric, all_digits, factorized

one_width = st.integers(1, 20).flatmap(
    lambda width: st.lists(st.text("019", min_size=width, max_size=width))
)
mixed = st.lists(st.none() | st.text("01-x ٣", max_size=2))


@given(one_width | mixed, one_width)
def test_codes_are_factorized_as_pandas_does(first, second):
    whole = pd.concat([pd.Series(part, dtype="str") for part in (first, first, second)])
    for column in (whole, whole.iloc[1 : 2 * len(first)]):
        (codes, labels), expected = factorized(column), pd.factorize(column)
        np.testing.assert_array_equal(codes, expected[0])
        pd.testing.assert_index_equal(labels, expected[1])


@pytest.mark.parametrize(
    ("last", "digits", "alphanumeric"),
    [(None, True, True), ("A1", False, True), ("", False, False), ("٣", False, False)],
)
def test_the_last_cell_counts_too(last, digits, alphanumeric):
    column = pd.Series(["01"] * 500 + [last], dtype="str")
    assert (all_digits(column), all_alphanumeric(column)) == (digits, alphanumeric)
