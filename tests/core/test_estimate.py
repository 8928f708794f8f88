"""An estimate keeps the digits of its smaller probability, and holds together."""

import json

import pytest
from scipy import stats

from outlast import Estimate, PluginError


@pytest.mark.parametrize("failure", [True, False])
def test_a_tiny_probability_keeps_its_digits_on_either_side(failure):
    result = Estimate.of_event(1e-20, (0.9e-20, 1.1e-20), failure=failure, interval_kind="numerical", method="M()")
    assert (result.failure_probability, result.reliability) == ((1e-20, 1) if failure else (1, 1e-20))
    assert result.reliability_index == pytest.approx(stats.norm.isf(1e-20) * (1 if failure else -1))
    assert result.relative_half_width == pytest.approx(0.1)
    assert result.judged(0.11, remedy="Try harder.").converged
    short = result.judged(0.09, remedy="Try harder.")
    assert not short.converged
    assert "10% of the estimate, short of the tolerance of 9%. Try harder." in short.warnings[0]


@pytest.mark.parametrize(
    "fields",
    [{"reliability": 1.2}, {"reliability": float("nan")}, {"interval": (0.4, 0.6)}, {"interval_kind": "exact"}],
)
def test_an_estimator_cannot_hand_over_nonsense(fields):
    with pytest.raises(PluginError):
        Estimate(**{"reliability": 0.5, "failure_probability": 0.5, "method": "M()"} | fields)


def test_the_record_is_plain_data():
    record = Estimate.of_event(0.25, (0.2, 0.3), interval_kind="confidence", method="M()").to_record()
    assert json.loads(json.dumps(record)) == record
    assert (record["reliability"], record["interval"]) == (0.75, [0.2, 0.3])
