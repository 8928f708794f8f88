"""Output has no more digits than the interval allows, and never rounds doubt away."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from outlast import Estimate
from outlast.report.estimates import estimate_blocks
from outlast.report.numbers import EstimateDigits, percent


def made(probability, interval, kind, **fields):
    return Estimate.of_event(probability, interval, interval_kind=kind, method="M()", **fields)


@pytest.mark.parametrize(
    ("result", "answer"),
    [
        (made(0.35912, (0.35612, 0.36212), "confidence"), "Reliability 0.641 (95% confidence: 0.637 to 0.644)"),
        (
            made(1.2345e-6, (1.22e-6, 1.26e-6), "guaranteed"),
            "Failure probability 1.23e-6 (guaranteed: 1.22e-6 to 1.26e-6)",
        ),
        (made(1e-20 / 3, (1e-20 / 3, 1e-20 / 3), "exact"), "Failure probability 3.33333e-21 (exact)"),
        (made(1e-20 / 3, (1e-20 / 3, 1e-20 / 3), "exact", failure=False), "Reliability 3.33333e-21 (exact)"),
        (made(0.123456, None, None), "Reliability 0.877 (error unknown)"),
        (made(0, (0, 0), "exact"), "Failure probability 0 (exact)"),
        (
            made(0, (0, 0.00368), "confidence", converged=False),
            "Failure probability below 0.0037 (95% confidence: 0 to 0.0037), NOT CONVERGED",
        ),
    ],
)
def test_the_answer_leads(result, answer):
    assert estimate_blocks(result)[0].text == answer


@given(st.floats(1e-300, 0.3), st.floats(0, 1), st.floats(1, 3))
def test_a_printed_interval_holds_the_real_one(probability, below, above):
    result = made(probability, (probability * below, probability * above), "guaranteed")
    low, high = map(float, EstimateDigits(result).interval(failure=True).split(" to "))
    assert low <= result.interval[0]
    assert result.interval[1] <= high


def test_a_share_never_rounds_to_all_or_nothing():
    assert [percent(share) for share in (0, 1e-9, 0.1234, 1 - 1e-9, 1)] == [
        "0.0%",
        "<0.1%",
        "12.3%",
        ">99.9%",
        "100.0%",
    ]
