"""Distributions evaluated together agree with themselves one by one."""

import numpy as np
import pytest

from outlast.core.distributions.life_bank import LifeBank
from outlast.distributions import Exponential, Gamma, Loglogistic, Lognormal, Rayleigh, Weibull


class Delayed(Exponential):
    def logsf(self, x):
        return -self.rate * np.maximum(x - 1, 0)


@pytest.mark.parametrize("function", ["logsf", "logcdf", "logpdf"])
def test_stacked_families(function):
    sizes = np.linspace(0.5, 4, 8)
    lives = [
        *(family(shape=size, scale=3 * size) for size in sizes for family in (Weibull, Loglogistic, Gamma)),
        *(life for size in sizes for life in (Exponential(size), Delayed(size), Rayleigh(size), Lognormal(1, size))),
    ]
    lives += lives[:3]
    x, bank = np.array([-1, 0, 1e-200, 1e-9, 0.5, 3, 40, 1e6, 1e200, np.inf]), LifeBank(lives)
    found = dict(zip(("logsf", "logcdf", "logpdf"), (*bank.log_tails(x), bank.log_densities(x)), strict=True))
    expected = [getattr(life, function)(x) for life in lives]
    np.testing.assert_allclose(found[function], expected, 1e-11, 1e-13 if function == "logpdf" else 1e-300)
