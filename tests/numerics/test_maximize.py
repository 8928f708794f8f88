import numpy as np
import pytest

from outlast.numerics.maximize import maximize


def test_the_axes_of_a_quadratic_top_give_its_covariance_whatever_the_scales():
    scales = np.array([1e-6, 1e8])
    precision = np.linalg.inv([[1, 0.99], [0.99, 1]])

    def objective(x):
        return -(x / scales - 3) @ precision @ (x / scales - 3) / 2

    top = maximize(objective, np.zeros(2), 10 * scales)
    assert top.point / scales == pytest.approx([3, 3])
    assert top.axes @ top.axes.T / np.outer(scales, scales) == pytest.approx(np.linalg.inv(precision), rel=1e-5)


def test_a_top_against_a_wall_has_no_axes():
    top = maximize(lambda x: x[0] - (x[1] - 1) ** 2 if x[0] < 2 else -np.inf, np.zeros(2), np.ones(2))
    assert top.point == pytest.approx([2, 1], abs=1e-3)
    assert top.axes is None
