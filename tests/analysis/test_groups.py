"""Copies are found, and are shown as one driver."""

import attrs
import pytest
from scipy import stats

from outlast import Estimate, Estimator, Variable, apply, copies, estimate, maximum, parse
from outlast.distributions import Exponential, Normal
from outlast.estimators import FORM
from outlast.report.drivers import ranked_drivers
from outlast.report.estimates import variable_blocks
from outlast.systems import BasicEvent, KOutOfN, Parallel, Repairable, RepairCrews, Series, Standby, StressStrength

NAMES = {name: Variable(name, Normal(mu=10, sigma=1)) for name in ("S1", "S2", "S3", "S4")}
NAMES["R"] = Variable("R", Normal(mu=60, sigma=2))


@attrs.frozen
class Guess(Estimator):
    def estimate(self, problem):
        return Estimate.of_event(0.1, None, method="Guess()")


def groups(margin):
    return estimate(StressStrength(strength=margin, stress=0), Guess()).groups


@pytest.mark.parametrize(
    ("margin", "expected"),
    [
        ("R - max(S1, S2, S3, S4)", ["1234"]),
        ("R - max(max(S1, S2), max(S3, S4))", ["1234"]),
        ("R - S1/2 - 0.5*(S2 + S3) - S4*0.5", ["1234"]),
        ("R/S1/S2 - S3**2 - S4*S4", ["12", "34"]),
        ("min(R - exp(S1), R - exp(S2), R - S3)", ["12"]),
        ("min(max(S1, S2), max(S3, S4))", ["12", "34"]),
        ("R - max(S1, S2, 0.999999*S3)", ["12"]),
        ("R - S1 - 2*S2 + S3", []),
        ("(S1 - S2)**3 + R", []),
        ("min(S1 - S2, S2 - S3, S3 - S1)", []),
    ],
)
def test_variables_that_can_be_swapped_are_grouped(margin, expected):
    found = groups(parse(margin, NAMES))
    assert sorted("".join(name[1] for name in names) for names in found.values()) == expected


def test_a_label_claims_no_variable_outside_its_group():
    assert list(groups(parse("R - S1 - S2", NAMES))) == ["S (2 copies)"]
    assert list(groups(parse("R - S1 - S2 + S3", NAMES))) == ["S1 and S2 (2 copies)"]


def test_a_black_box_is_neither_called_nor_taken_for_symmetric():
    def add(*values):
        raise AssertionError

    a, b, c, d, _ = NAMES.values()
    assert list(groups(apply(add, a, b, maximum(c, d))).values()) == [("S3", "S4")]


def test_copies_of_lives_events_and_copies_are_grouped():
    train = Parallel(copies(Variable("pump", Exponential(rate=0.1)), 2))
    sensors = [BasicEvent(name, 0.1) for name in ("t1", "t2", "t3")]
    system = Series(copies(train, 2), copies(BasicEvent("valve", 0.01), 3), KOutOfN(sensors, k=2))
    result = estimate(system, at=1)
    assert set(result.groups) == {"pump (4 copies)", "valve (3 copies)"}
    assert {name for names in result.groups.values() for name in names} == result.drivers.keys() - {"t1", "t2", "t3"}


def test_a_group_is_ranked_by_its_total_share():
    loads = copies(Variable("S", Normal(mu=15, sigma=1)), 12)
    result = estimate(StressStrength(strength=Variable("R", Normal(mu=192, sigma=2)), stress=sum(loads)), FORM())
    assert result.failure_probability == pytest.approx(stats.norm.sf(3))
    assert max(result.drivers, key=result.drivers.get) == "R"
    assert variable_blocks(result)[0].rows == [
        ["S (12 copies)", "75%", "high", "15.75", "1.05"],
        ["R", "25%", "low", "189", "0.984"],
    ]


def test_the_member_farthest_from_its_median_stands_for_a_group():
    fields = {"drivers": {"a": 0.5, "b": 0.5}, "directions": {"a": 0, "b": 0}, "groups": {"both": ("a", "b")}}
    fields |= {"design_point": {"a": 100, "b": 96}, "medians": {"a": 100, "b": 100}}
    (driver,) = ranked_drivers(Estimate.of_event(0.1, None, method="Guess()", **fields))
    assert (driver.direction, driver.design_value, driver.ratio) == ("either", 96, 0.96)


@pytest.mark.parametrize("arrange", [Series, Standby, lambda pumps: RepairCrews(Parallel(pumps))])
def test_a_part_that_is_up_or_down_has_no_value_at_the_design_point(arrange):
    pumps = arrange(copies(Repairable("pump", mttf=1000, mttr=10), 2))
    element = StressStrength(strength=NAMES["S1"] + 3, stress=NAMES["S2"])
    found = estimate(Series(element, pumps, BasicEvent("valve", 1e-3)), FORM(), at=100)
    assert found.design_point == pytest.approx({"S1": 8.5, "S2": 11.5}, rel=1e-4)
    assert found.directions.keys() == found.medians.keys() == {"S1", "S2"}
    assert "valve" in found.drivers
