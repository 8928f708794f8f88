import itertools
import math

import pytest
from scipy import integrate

from outlast import NotApplicableError, ParameterError, Variable, average_unavailability, copies, load
from outlast.distributions import Exponential, Uniform, Weibull
from outlast.systems import BasicEvent, FaultTree, ProofTested, Repairable


def valve(name="valve", rate=1e-12, interval=730, first_test=0):
    return ProofTested(name, Exponential(rate=rate), interval, first_test)


@pytest.mark.parametrize(
    ("system", "expected"),
    [
        (valve(), 730e-12 / 2),
        (FaultTree("and", copies(valve(), 2)), 730e-12**2 / 3),
        (FaultTree("atleast", copies(valve(), 3), k=2), 730e-12**2),
        # Staggered, a pair is down 5/24·(λτ)² once both schedules run. The first half interval has 1/12 instead.
        (FaultTree("and", valve("a"), valve("b", first_test=365)), 730e-12**2 * (23 * 5 / 24 + 1 / 12) / 24),
        (Repairable("pump", rate=1e-3, repair_rate=50), 1e-3 / 50.001 * (1 - 1 / (50.001 * 8760))),
        (Variable("seal", Uniform(8750, 8770)), 2.5 / 8760),
        (ProofTested("seal", Uniform(729, 731), interval=730), 0.25 / 730),
        (Variable("seal", Weibull(shape=0.5, scale=8760)), 4 / math.e - 1),
        (BasicEvent("demand", 0.02), 0.02),
        (FaultTree("and", valve(), False), 0),
    ],
)
def test_closed_forms(system, expected):
    assert average_unavailability(system, 8760) == pytest.approx(expected, rel=1e-8, abs=0)


def overfill(mission):
    def down(t):
        first = -math.expm1(-8e-6 * (t % 2190))
        second = -math.expm1(-8e-6 * (t if t < 1095 else (t - 1095) % 2190))
        controller = 5e-6 / 0.125005 * -math.expm1(-0.125005 * t)
        return 1 - (1 - first * second) * (1 - controller) * math.exp(-2e-6 * (t % 4380))

    edges = [*range(0, mission, 1095), mission]
    return sum(integrate.quad(down, *ends, epsabs=0, epsrel=1e-11)[0] for ends in itertools.pairwise(edges)) / mission


@pytest.mark.parametrize("path", ["docs/examples/overfill.xml", "docs/examples/overfill.toml"])
def test_mixed_schedules_agree_with_scipy(path, cli):
    assert average_unavailability(load(path).system, 5000) == pytest.approx(overfill(5000), rel=1e-9)
    record = cli("run", path, "--at", 8760, "--json").json()
    assert record["average_unavailability"] == pytest.approx(overfill(8760), rel=1e-9)


def test_run_shows_no_average_for_lives_and_says_why_one_is_refused(cli):
    assert "average_unavailability" not in cli("run", "docs/examples/cooling.xml", "--at", 10, "--json").json()
    outcome = cli("run", "docs/examples/overfill.xml", "--at", 1e12)
    assert outcome.status == 0
    assert "The average unavailability is left out" in outcome.out


def test_missions_out_of_range_are_refused():
    for mission in (0, math.inf, None):
        with pytest.raises(ParameterError, match="mission"):
            average_unavailability(valve(), mission)
    with pytest.raises(NotApplicableError, match="past the limit"):
        average_unavailability(valve(interval=1e-9), 8760)
