"""What a name means when a stranger's class and a built-in share it."""

import json
from pathlib import Path

import attrs
import pytest

import outlast
from outlast import ModelError, OutlastWarning, PluginError, Registry, Variable, estimate, load, parse
from outlast.core.plugins import names
from outlast.core.plugins import registry as registries
from outlast.distributions import Exponential, Normal
from outlast.estimators import Grid
from outlast.files import calls, notation
from outlast.files.notation import parse_plugin
from outlast.testing import check_discretizer, check_distribution
from tests.core.test_registry import Lattice, Midpoints, Ramp, Window, plugin
from tests.released.surface import output_of


def named(name, base):
    return attrs.frozen(type(name, (base,), {}))


@pytest.fixture
def registry():
    """The default registry, which is discovered afresh afterwards."""
    registries.default_registry.cache_clear()
    yield registries.default_registry()
    registries.default_registry.cache_clear()


def listing():
    return output_of("plugins", Path())


def test_the_reserved_names_are_those_of_the_first_release(registry):
    released = json.loads((Path(__file__).parents[1] / "released/917af3a/surface.json").read_text("utf-8"))["names"]
    for entry in registry.entries():
        assert entry.is_reserved == (f"outlast.{entry.kind}:{entry.name}" in released)
    assert {name.casefold() for name in calls.FUNCTIONS} >= names.RESERVED_FUNCTIONS


@pytest.mark.parametrize("order", [1, -1])
def test_a_later_built_in_yields_its_name_and_stays_within_reach(registry, order):
    ours, theirs = named("Wedge", Exponential), named("Wedge", Ramp)
    for package, family in [("outlast", ours), ("their-pack", theirs)][::order]:
        registry.register(plugin(distributions=lambda family=family: [family]), package=package)
    assert [type(parse(f"{each}Wedge(2)")) for each in ("", "their_pack.", "outlast.")] == [theirs, theirs, ours]
    assert registry.lookup("wedge") is theirs
    assert {ours, theirs} & set(registries.leading_classes("distributions")) == {theirs}
    found = listing()
    assert {row["spelling"] for row in found["distributions"] if row["name"] == "Wedge"} == {"Wedge", "outlast.Wedge"}
    assert not found["conflicts"]
    assert "write outlast.Wedge" in found["warnings"][0]
    check_distribution(ours(2))


def test_a_later_function_yields_its_name(registry, monkeypatch):
    monkeypatch.setitem(calls.FUNCTIONS, "ramp", lambda x: 2 * x)
    monkeypatch.setitem(notation._CALLABLE, "ramp", "ramp")
    assert parse("Ramp(3)") == 6
    registry.register(plugin(distributions=lambda: [Ramp]), package="theirs")
    assert (parse("Ramp(3)"), parse("outlast.ramp(3)")) == (Ramp(3), 6)
    assert "write outlast.ramp" in listing()["warnings"][0]


def test_a_reserved_name_never_changes_its_meaning_in_silence(registry):
    registry.register(plugin(distributions=lambda: [named("Normal", Ramp)]), package="theirs")
    with pytest.raises(PluginError, match=r"Write outlast\.Normal or theirs\.Normal"):
        parse("Normal(0, 1)")
    assert parse("outlast.Normal(0, 1)") == Normal(0, 1)
    assert len(listing()["conflicts"]) == 1


def test_kinds_share_a_name(registry):
    rule = named("Normal", Midpoints)
    registry.register(plugin(discretizers=lambda: [rule]), package="theirs")
    assert parse("Normal(0, 1)") == parse("Normal(mean=0, std=1)") == Normal(0, 1)
    assert parse("Grid(Normal())") == parse("Grid(discretizer=Normal(400))") == Grid(rule())
    assert parse("Grid(x=Normal(5))") == Grid(x=rule(5))
    assert parse("Normal(points=5)") == rule(5)
    for text in ("Normal", "Normal()", "theirs.Normal"):
        assert parse_plugin(text, "discretizers") == rule()
    assert parse("discretize(Normal(3), Normal(7, 1))").mean() == pytest.approx(7)
    assert not listing()["conflicts"]
    check_discretizer(rule(5))


def test_the_place_decides_between_kinds_that_take_the_same_arguments(registry, tmp_path):
    rule = named("Ramp", Midpoints)
    registry.register(plugin(distributions=lambda: [Ramp]), package="outlast")
    registry.register(plugin(discretizers=lambda: [rule]), package="theirs")
    assert parse("Mixture([Ramp(2), Shifted(Ramp(2), 3)], [0.5, 0.5])").mean() == pytest.approx(4 / 3 + 1.5)
    path = tmp_path / "model.toml"
    path.write_text(
        '[model]\nsystem = "outlast.Series(outlast)"\nestimator = "Grid(Ramp(2))"\n[variables]\noutlast = "Ramp(2)"'
    )
    model = load(path)
    assert (model.variables["outlast"].distribution, model.estimator) == (Ramp(2), Grid(rule(2)))


def test_the_framework_keeps_its_own_built_ins(registry, tmp_path):
    offers = {"Auto": Lattice, "Exponential": Ramp, "FaultTree": Window}
    auto, exponential, tree = (named(name, base) for name, base in offers.items())
    registry.register(plugin(estimators=lambda: [auto], distributions=lambda: [exponential], systems=lambda: [tree]))
    assert estimate(Variable("x", Ramp(2)), at=1).interval_kind == "exact"
    path = tmp_path / "tree.xml"
    path.write_text(
        '<opsa-mef><define-fault-tree name="t"><define-gate name="top"><or><basic-event name="a"/></or></define-gate>'
        '<define-basic-event name="a"><exponential><float value="0.5"/><system-mission-time/></exponential>'
        "</define-basic-event></define-fault-tree></opsa-mef>"
    )
    assert estimate(load(path).system, at=2).reliability == pytest.approx(0.36787944117)


def test_an_unknown_hook_leaves_the_others_working():
    registry, offered = Registry(), plugin(distributions=lambda: [Ramp], teleports=lambda: 1 / 0)
    offered.outlast_optional = outlast.hookimpl(optionalhook=True)(lambda: [])
    with pytest.warns(OutlastWarning, match="outlast_teleports") as caught:
        registry.register(offered)
    assert (registry.lookup("Ramp"), registry.warnings) == (Ramp, [str(each.message) for each in caught][:1])


@pytest.mark.parametrize(("name", "reached_by"), [("Max", "theirs.Max"), ("lambda", "LAMBDA"), ("My law", None)])
def test_a_name_that_the_notation_cannot_call_is_reported(registry, name, reached_by):
    family = type(name, (Ramp,), {})
    with pytest.warns(OutlastWarning, match=f"cannot call '{name}'.*{reached_by or 'Rename'}"):
        registry.register(plugin(distributions=lambda: [family]), package="theirs")
    assert name in listing()["warnings"][0]
    assert parse("Max(1, 2)") == 2
    assert reached_by is None or type(parse(f"{reached_by}(2)")) is family


def test_only_a_package_may_stand_before_a_dot():
    with pytest.raises(ModelError, match="plain names"):
        parse("np.sqrt(2)")
    with pytest.raises(PluginError, match=r"Did you mean 'outlast\.Weibull'"):
        parse("outlast.Weibul(2, 3)")
