"""A stranger's plugins arrive as the built-ins do, and a broken one harms nothing else."""

import math
import os
import subprocess
import sys
import textwrap
from types import SimpleNamespace

import attrs
import numpy as np
import pytest

import outlast
from outlast import OutlastWarning, PluginError, Registry, Variable, estimate, parse


@attrs.frozen
class Ramp(outlast.LifetimeDistribution):
    top: float = outlast.positive()

    def support(self):
        return 0, self.top

    def pdf(self, x):
        return 2 * x / self.top**2

    def cdf(self, x):
        return (x / self.top) ** 2


@attrs.frozen
class Midpoints(outlast.Discretizer):
    points: int = outlast.count(400)

    def discretize(self, distribution):
        values = distribution.ppf((np.arange(self.points) + 0.5) / self.points)
        return outlast.DiscreteDistribution(values, np.full(self.points, 1 / self.points))


@attrs.frozen(eq=False)
class Window(outlast.SystemModel):
    value: outlast.Expression
    low: float
    high: float

    def margin(self, at):
        return outlast.minimum(self.value - self.low, self.high - self.value)


@attrs.frozen
class Lattice(outlast.Estimator):
    def estimate(self, problem):
        state = problem.limit_state
        axes = [variable.distribution.ppf((np.arange(400) + 0.5) / 400) for variable in state.variables]
        failing = np.mean(state.at_physical(np.ix_(*axes)) <= 0)
        return outlast.Estimate.of_event(failing, None, method=repr(self))


def plugin(**offers):
    return SimpleNamespace(**{f"outlast_{kind}": outlast.hookimpl(hook) for kind, hook in offers.items()})


@pytest.mark.parametrize("method", ["Lattice()", "Grid(Midpoints())", "Grid()", "Bounds()", "Auto(seed=1)"])
def test_one_plugin_of_each_kind_combines_with_the_built_ins(method):
    registry = Registry.discover()
    registry.register(
        plugin(
            distributions=lambda: [Ramp],
            discretizers=lambda: [Midpoints],
            systems=lambda: [Window],
            estimators=lambda: [Lattice],
        )
    )
    names = {"gap": Variable("gap", parse("ramp(top=2)", registry=registry))}
    names["seal"] = Variable("seal", parse("Exponential(rate=0.1)"))
    system = parse("Series(Window(gap, low=0.4, high=1.8), seal)", names, registry=registry)
    result = estimate(system, parse(method, registry=registry), at=2)
    assert result.reliability == pytest.approx((0.9**2 - 0.2**2) * math.exp(-0.2), abs=0.008)
    assert "Ramp" not in outlast.default_registry()


GOOD = """
    import outlast
    from outlast.distributions import Exponential

    class {name}(Exponential):
        pass

    @outlast.hookimpl
    def outlast_distributions():
        return [{name}]
"""
BROKEN = {
    "import no_such_module": "No module named",
    "def (": "SyntaxError",
    "raise SystemExit(3)": "SystemExit",
    "def outlast_distributions(): return []": "contributes nothing",
    "import outlast\n@outlast.hookimpl\ndef outlast_distribution(): return []": "outlast_distribution",
    "import outlast\n@outlast.hookimpl\ndef outlast_systems(extra): return []": "extra",
    "import outlast\n@outlast.hookimpl\ndef outlast_systems(): return 1 / 0": "ZeroDivisionError",
    "import outlast\n@outlast.hookimpl\ndef outlast_systems(): return [int]": "subclasses of SystemModel",
    "import outlast\n@outlast.hookimpl\ndef outlast_systems(): return [outlast.SystemModel]": "Define: margin",
}


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Installs a package of one module. All of them use the same entry-point name."""
    installed = []

    def install(package, source):
        module = package.replace("-", "_")
        (tmp_path / f"{module}.py").write_text(textwrap.dedent(source))
        (info := tmp_path / f"{module}-1.0.dist-info").mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[outlast]\nmain = {module}\n")
        monkeypatch.syspath_prepend(tmp_path)
        installed.append(module)

    yield install
    for module in installed:
        sys.modules.pop(module, None)


@pytest.mark.parametrize(("source", "reason"), BROKEN.items())
def test_a_broken_plugin_is_reported_and_the_rest_still_work(install, source, reason):
    install("a-broken", source)
    install("b-sound", GOOD.format(name="Sound"))
    with pytest.warns(OutlastWarning, match="a-broken") as caught:
        registry = Registry.discover()
    assert len(caught) == 1
    assert [(each.package, reason in each.reason) for each in registry.skipped] == [("a-broken", True)]
    assert parse("Sound(rate=2)", registry=registry).mean() == parse("Exponential(rate=2)", registry=registry).mean()
    with pytest.raises(PluginError, match="a-broken were skipped"):
        registry.lookup("Missing")


def test_namesakes_are_an_error_only_when_used_and_one_can_be_blocked(install, monkeypatch):
    install("rival-pack", GOOD.format(name="Weibull"))
    registry = Registry.discover()
    assert registry.lookup("normal").__name__ == "Normal"
    with pytest.raises(PluginError, match="packages outlast and rival-pack"):
        registry.lookup("weibull")
    monkeypatch.setenv("OUTLAST_BLOCK_PLUGINS", "other, Rival_Pack")
    assert Registry.discover().lookup("weibull").__module__.startswith("outlast_plugins")


def test_the_command_line_shows_a_broken_plugin(install, tmp_path):
    install("noisy-pack", "print('hello'); raise RuntimeError('no licence')")
    command = [sys.executable, "-m", "outlast", "plugins", "--json"]
    done = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(tmp_path)}, capture_output=True, check=True)
    assert done.stdout.startswith(b"{")
    assert all(word in done.stdout for word in (b"noisy-pack", b"no licence", b"Weibull"))


def test_importing_and_discovery_stay_light():
    heavy = {"scipy.stats", "scipy.optimize", "scipy.integrate", "matplotlib", "click", "rich", "oxidd"}
    code = "import sys, outlast; outlast.default_registry(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "outlast_plugins.estimators" in loaded
    assert not heavy.intersection(loaded)
