import numpy as np
import pytest
from numpy import inf, nan

from outlast import LifeData, ParameterError, fit


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (([],), "no rows"),
        (([1, nan],), "Row 2 .* not a number"),
        (([3], [2]), "lower is above upper"),
        (([-inf], [inf]), "no finite time"),
        (([1, 2], [1, 2, 3]), "upper has 3 values"),
        (([1], [1], [0.5]), "whole number"),
        (([1], [1], [0]), "Every count is 0"),
        (([1], [1], [1], [2]), "by the time of its entry"),
        ((np.array([3], dtype="m8[D]"),), "dates or durations"),
    ],
)
def test_bad_rows_are_named(columns, message):
    with pytest.raises(ParameterError, match=message):
        LifeData(*columns)


def test_a_lower_end_of_zero_is_open_unless_values_have_a_sign():
    assert LifeData([0, 1], [2, 3]).found_failed.tolist() == [True, False]
    assert not LifeData([0, -1], [2, 3]).found_failed.any()


def test_a_table_is_not_taken_for_a_list_of_failures():
    with pytest.raises(ParameterError, match="read_life_data"):
        fit([[100, 1], [200, 0]], "Weibull")
