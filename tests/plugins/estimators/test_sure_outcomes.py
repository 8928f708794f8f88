"""The deterministic estimators settle an outcome that is sure, even beside NaN that is far out."""

import numpy as np
import pytest

from outlast import UndefinedMarginError, Variable, estimate
from outlast.distributions import Normal
from outlast.estimators import Bounds, Grid, Quadrature
from outlast.systems import StressStrength

X, Y = (Variable(name, Normal(mu=0, sigma=1)) for name in "xy")
ESTIMATORS = pytest.mark.parametrize("estimator", [Quadrature(), Bounds(), Grid()], ids=repr)


@ESTIMATORS
@pytest.mark.parametrize(("margin", "truth"), [(X - 5000, 1), (X + Y - 5000, 1), (X + Y + 5000, 0)])
def test_an_outcome_that_is_sure_to_within_underflow_is_converged(estimator, margin, truth):
    result = estimate(StressStrength(margin, 0), estimator)
    assert (result.failure_probability, result.converged, result.warnings) == (truth, True, ())
    assert 0 < min(result.interval[1], result.reliability_interval[1]) < 1e-300


@ESTIMATORS
@pytest.mark.parametrize("stress", [-np.exp(Y), Y - 100])
def test_nan_beside_it_is_a_warning_only_if_far_out(estimator, stress):
    result = estimate(StressStrength(np.sqrt(X + 10) + 1, stress), estimator)
    assert (result.failure_probability, result.converged) == (0, True)
    assert "far out" in result.warnings[0]
    with pytest.raises(UndefinedMarginError):
        estimate(StressStrength(np.sqrt(X + 3) + 1, stress), estimator)
