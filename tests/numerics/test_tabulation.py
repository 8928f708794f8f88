"""Tables that fill themselves."""

import numpy as np
import pytest

from outlast.numerics.tabulation import Tabulation, TooRoughError


def logs(x):
    """Power laws at 0 and at infinity, and a jump and a cusp at 2."""
    return np.array([3 * np.log(x) - 5 * np.log1p(x), np.sqrt(np.abs(x - 2)) / (1 + x) + (x > 2)])


def test_the_whole_range_in_any_order():
    x = np.concatenate([np.geomspace(1e-310, 1e307, 300), 2 + np.geomspace(1e-6, 1, 20), 2 - np.geomspace(1e-6, 1, 20)])
    first, second = (Tabulation(logs, 2, np.array([0.0, 2.0]), 1.0) for _ in range(2))
    for row in range(2):
        np.testing.assert_allclose(first(x, row), logs(x)[row], 1e-11, 1e-10)
    np.testing.assert_allclose([second(point, 1)[0] for point in x[::-17, None]], first(x[::-17], 1), 1e-14, 1e-14)


def test_noise_is_refused():
    table = Tabulation(lambda x: np.random.default_rng(0).random((1, x.size)), 1, np.array([0.0]), 1.0)
    with pytest.raises(TooRoughError):
        table(np.linspace(1, 2, 5000), 0)
