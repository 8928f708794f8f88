"""`outlast design`."""

import math

import pytest

MODEL = """
[model]
system = "pump"
at = "mission"
[constants]
mission = 100
mean_life = 1000
[variables]
pump = "Exponential(mean=mean_life)"
"""


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "pump.toml").write_text(MODEL)
    return path


def test_the_value_is_rounded_towards_safety(cli, path):
    # 100 / -ln(0.99) = 9949.916..., and 1000 * -ln(0.99) = 10.050335...
    larger = cli("design", path, "--vary", "mean_life", "--between", 1, 1e6, "--reliability", 0.99)
    assert "mean_life >= 9949.92 (exact)" in larger.out
    smaller = cli("design", path, "--vary", "mission", "--between", 1, 1e6, "--failure-probability", 0.01)
    assert "mission <= 10.0503 (exact)" in smaller.out


def test_json(cli, path):
    result = cli("design", path, "--vary", "mean_life", "--between", 1, 1e6, "--reliability", 0.9, "--at", 5, "--json")
    assert result.json()["value"] == pytest.approx(-5 / math.log(0.9))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("mean_life", "--between", 1, 10, "--reliability", 0.99), "cannot meet the target"),
        (("mean_lif", "--between", 1, 10, "--reliability", 0.99), "Did you mean 'mean_life'?"),
        (("mean_life", "--between", 1, 10), "--reliability 0.999"),
    ],
)
def test_a_mistake_exits_with_2(cli, path, arguments, message):
    outcome = cli("design", path, "--vary", *arguments)
    assert outcome.status == 2
    assert message in outcome.err
