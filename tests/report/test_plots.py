"""What each plot draws, against closed forms."""

import io
import itertools
import math
import subprocess
import sys

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy import stats

import outlast
from outlast import DiscreteDistribution, NotApplicableError, ParameterError, Variable, copies, plots
from outlast.distributions import Exponential, Lognormal, Normal, Weibull
from outlast.estimators import FORM, Bounds, Exact, MonteCarlo, Taylor
from outlast.systems import FaultTree, KOutOfN, Network, Parallel, ProofTested, Series, StressStrength

A, B, C = (Variable(name, Exponential(rate=rate)) for name, rate in zip("abc", (1, 2, 5), strict=True))
R, S = Variable("R", Normal(mu=5, sigma=0.6)), Variable("S", Normal(mu=3, sigma=0.8))


@pytest.fixture
def ax():
    return Figure().add_subplot()


def curve(ax, label):
    (line,) = (line for line in ax.lines if line.get_label().startswith(label))
    return line.get_xydata().T


def labels(ax):
    return [text.get_text() for text in ax.texts if text.get_text()]


def test_without_axes_a_plot_opens_a_pyplot_figure():
    pyplot.switch_backend("agg")
    opened = plots.distribution(stats.expon(scale=2), "hazard")
    assert opened.figure is pyplot.gcf()
    pyplot.close(opened.figure)
    np.testing.assert_allclose(opened.lines[0].get_ydata(), 0.5)


def test_importing_the_plots_does_not_import_matplotlib():
    subprocess.run(
        [sys.executable, "-c", "import sys, outlast.plots; sys.exit('matplotlib' in sys.modules)"], check=True
    )


def test_distributions_share_axes_and_all_stay_in_view(ax):
    for shape in (3, 1):
        assert plots.distribution(Weibull(shape, 10), "hazard", between=(0, 20), label=f"k={shape}", ax=ax) is ax
    t, hazard = curve(ax, "k=3")
    np.testing.assert_allclose(hazard, 3 * t**2 / 1000)
    assert ax.get_ylim()[1] > hazard.max()


def test_a_long_tail_gets_a_logarithmic_axis(ax):
    assert plots.distribution(Lognormal(mu=0, sigma=3), "sf", ax=ax).get_xscale() == "log"


def test_a_discrete_law_is_drawn_on_its_atoms(ax):
    plots.distribution(DiscreteDistribution([1, 2, 4], [0.5, 0.25, 0.25]), "hazard", label="h", ax=ax)
    assert curve(ax, "h").tolist() == [[1, 2, 4], [0.5, 0.5, 1]]


@pytest.mark.parametrize(
    ("error", "draw"),
    [
        (ParameterError, lambda ax: plots.distribution(A.distribution, "hazzard", ax=ax)),
        (ParameterError, lambda ax: plots.distribution(A.distribution, between=(2, 1), ax=ax)),
        (ParameterError, lambda ax: plots.cause_shares(Series(A, B), given="by", ax=ax)),
        (NotApplicableError, lambda ax: plots.stress_strength(Series(A, B), ax=ax)),
        (NotApplicableError, lambda ax: plots.block_diagram(StressStrength(R, S), ax=ax)),
        (NotApplicableError, lambda ax: plots.enclosure(Bounds().boxes(A, at=1), ax=ax)),
        (NotApplicableError, lambda ax: plots.drivers(outlast.estimate(A, MonteCarlo(samples=9), at=1), ax=ax)),
    ],
)
def test_refusals(ax, error, draw):
    with pytest.raises(error):
        draw(ax)


def test_discretization(ax):
    plots.discretization(DiscreteDistribution([0.5, 2], [0.7, 0.3]), Exponential(rate=1), ax=ax)
    x, steps = curve(ax, "Discrete")
    np.testing.assert_allclose(steps, 0.7 * (x >= 0.5) + 0.3 * (x >= 2))
    np.testing.assert_allclose(curve(ax, "Original")[1], 1 - np.exp(-x), atol=1e-12)


def test_the_densities_of_a_variable_and_of_a_formula(ax):
    plots.stress_strength(StressStrength(strength=R, stress=2 * S - R), ax=ax)
    for label, law, slack in (("Strength", stats.norm(5, 0.6), 1e-3), ("Stress", stats.norm(1, 2.92**0.5), 4e-3)):
        x, density = curve(ax, label)
        np.testing.assert_allclose(density, law.pdf(x), atol=slack)


def test_a_density_on_a_logarithmic_axis_is_per_decade(ax):
    plots.stress_strength(StressStrength(strength=1, stress=Variable("load", Lognormal(mu=0, sigma=3))), ax=ax)
    x, density = curve(ax, "Stress")
    np.testing.assert_allclose(density, stats.norm(0, 3 / math.log(10)).pdf(np.log10(x)), atol=1e-3)


def test_margin(ax):
    x, density = curve(plots.margin(StressStrength(R, S), ax=ax), "Margin")
    np.testing.assert_allclose(density, stats.norm(2, 1).pdf(x), atol=6e-3)


def test_boxes_are_coloured_by_their_side_of_the_boundary(ax):
    plots.enclosure(Bounds(tolerance=0.05).boxes(StressStrength(R, S)), ax=ax)
    sign = {"R": 1, "S": -1}[ax.get_xlabel()]
    works, fails, _ = ([sign * (path.vertices @ [1, -1]) for path in each.get_paths()] for each in ax.collections)
    assert np.min(works) >= 0 >= np.max(fails)


def test_drivers_are_sorted_and_the_least_are_added_up(ax):
    shares = {f"x{index}": index / 210 for index in range(1, 21)}
    plots.drivers(outlast.Estimate.of_event(0.1, None, method="", drivers=shares), ax=ax)
    assert [label.get_text() for label in ax.get_yticklabels()][::11] == ["x20", "9 others"]
    assert sum(bar.get_width() for bar in ax.patches) == pytest.approx(1)


def test_design(ax):
    found = outlast.design(lambda size: StressStrength(size, S), between=(3, 7), reliability=0.999)
    for label in ("Values tried", "Interpolated"):
        size, failing = curve(plots.design(found, ax=Figure().add_subplot()), label)
        np.testing.assert_allclose(failing, stats.norm(3, 0.8).sf(size), rtol=1e-6)


@pytest.mark.parametrize(("sizes", "rare"), [([2, 1, 3], False), ([0.004, 0.002], True)])
def test_comparison_shows_the_error_that_the_tables_do(ax, sizes, rare):
    def build(size):
        return StressStrength(strength=A, stress=size)

    plots.comparison(outlast.compare(build, [Taylor(), Exact()], sweep={"size": sizes}, reference=FORM()), ax=ax)
    size, error = curve(ax, "A: Taylor")
    truth, found = 1 - np.exp(-size), stats.norm.cdf(size - 1)
    assert size.tolist() == sorted(sizes)
    np.testing.assert_allclose(error, found / truth - 1 if rare else truth - found, rtol=1e-4)


def test_methods_are_named_by_the_settings_that_differ(ax):
    methods = [MonteCarlo(samples=100, seed=1), MonteCarlo(samples=200, seed=1), Exact()]
    plots.comparison(outlast.compare(StressStrength(R, S), methods), ax=ax)
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert names == ["A: MonteCarlo, samples=100", "B: MonteCarlo, samples=200", "C: Exact"]
    assert labels(ax)[2] == "refused"


def test_cause_shares(ax):
    plots.cause_shares(Series(A, copies(B, 3)), until=2, ax=ax)
    alone, alike = sorted(ax.lines, key=lambda line: line.get_label())
    assert alike.get_label().endswith("and 2 more, each")
    np.testing.assert_allclose([alone.get_ydata(), alike.get_ydata() / 2], 1 / 7)


def test_unavailability(ax):
    interval, down = plots.unavailability(A, interval=0.1, target=0.01, ax=ax).lines[0].get_xydata().T
    np.testing.assert_allclose(down, 1 + np.expm1(-interval) / interval)


def test_failure_history_drops_at_each_test(ax):
    plots.failure_history(ProofTested("valve", Exponential(rate=1e-3), interval=30), 100, ax=ax)
    t, down = ax.lines[0].get_xydata().T
    np.testing.assert_allclose(down, -np.expm1(-1e-3 * (t % 30)), atol=1e-12)
    assert down.max() == pytest.approx(-math.expm1(-0.03))


@pytest.mark.parametrize("family", [Weibull, Lognormal, Normal])
def test_a_fit_is_straight_on_its_paper_and_lies_within_its_bounds(ax, family):
    lives = Normal(mu=3, sigma=2).sample(30, rng=2) if family is Normal else Weibull(2, 900).sample(30, rng=2)
    plots.probability(outlast.fit(lives, family), ax=ax)
    np.testing.assert_allclose(curve(ax, "Data"), [np.sort(lives), (np.arange(30) + 0.5) / 30])
    line = curve(ax, family.__name__).T
    x, y = ax.transData.transform(line).T
    assert np.corrcoef(x, y)[0, 1] == pytest.approx(1, abs=1e-9)
    assert ax.collections[0].get_paths()[0].contains_points(line[1:-1]).all()


def places(ax):
    return {text.get_text(): text.get_position() for text in ax.texts}


@pytest.mark.parametrize("system", [Series(A, Parallel(B, C)), FaultTree("or", A, FaultTree("and", B, C))])
def test_a_block_diagram_puts_series_across_and_parallel_down(ax, system):
    a, b, c = map(places(plots.block_diagram(system, ax=ax)).get, "abc")
    assert a[0] < b[0] == c[0]
    assert b[1] > a[1] > c[1]


@pytest.mark.parametrize(
    ("system", "shown"),
    [
        (KOutOfN(A, B, C, R, k=3), "3/4"),
        (FaultTree("atleast", A, B, C, R, k=3), "2/4"),
        (FaultTree("and", A, FaultTree("not", B)), "not b"),
        (Series(A, StressStrength(R, S)), "R > S"),
        (Series(copies(A, 1000)), "977 more"),
    ],
)
def test_block_labels(ax, system, shown):
    assert shown in labels(plots.block_diagram(system, ax=ax))


def test_a_shared_part_is_marked(ax):
    plots.block_diagram(Parallel(Series(A, B), Series(A, C)), ax=ax)
    colours = {text.get_text(): patch.get_facecolor() for text, patch in zip(ax.texts, ax.patches, strict=True)}
    assert colours["a"] != colours["b"] == colours["c"]


def deep():
    system = A
    for depth, part in enumerate(copies(B, 2000)):
        system = (Series, Parallel)[depth % 2](part, system)
    return system


def meshed():
    junctions = itertools.combinations(["in", "x", "y", "z", "out"], 2)
    return Network(
        [(*ends, part) for ends, part in zip(junctions, copies(A, 10), strict=True)], source="in", target="out"
    )


@pytest.mark.parametrize("build", [deep, meshed, lambda: Series([Parallel(copies(A, 3)) for _ in range(20)])])
def test_blocks_hold_their_text_and_do_not_overlap(ax, build):
    plots.block_diagram(build(), ax=ax).figure.savefig(io.BytesIO())
    boxes = [patch.get_window_extent() for patch in ax.patches]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert all(text.get_window_extent().width < box.width for text, box in zip(ax.texts, boxes, strict=True))
    assert ax.texts[0].get_fontsize() > 4
