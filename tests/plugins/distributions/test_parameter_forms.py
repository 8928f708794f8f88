import math

import attrs
import pytest
from scipy import stats

from outlast import ParameterError, parse
from outlast.distributions import Lognormal


def in_notation(**given):
    return parse(f"Lognormal({', '.join(f'{key}={value}' for key, value in given.items())})")


@pytest.mark.parametrize("make", [Lognormal, in_notation])
@pytest.mark.parametrize(
    "given", [{"median": 2e-4, "sigma": 0.7}, {"median": 2e-4, "error_factor": 3}, {"mean": 5, "error_factor": 10}]
)
def test_a_handbook_form_has_the_figures_that_it_was_given(make, given):
    law = make(**given)
    same = stats.lognorm(law.sigma, scale=math.exp(law.mu))
    found = {"median": same.median(), "mean": same.mean(), "sigma": law.sigma}
    found["error_factor"] = same.ppf(0.95) / same.median()
    assert {key: found[key] for key in given} == pytest.approx(given)
    assert attrs.evolve(law, sigma=2) == Lognormal(law.mu, 2)


@pytest.mark.parametrize("make", [Lognormal, in_notation])
@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"median": 1}, "median= with sigma="),
        ({"mu": 1, "error_factor": 3}, "cannot be given by mu=, error_factor="),
        ({"median": 1, "mean": 2, "error_factor": 3}, "exactly one of"),
        ({"median": 1, "error_factor": 1}, "error_factor"),
        ({"median": -1, "sigma": 1}, "median"),
    ],
)
def test_other_sets_are_refused(make, given, words):
    with pytest.raises(ParameterError, match=words):
        make(**given)
