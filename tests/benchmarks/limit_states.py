"""Limit states with known failure probabilities: the published ones, and hard ones made to mislead a sampler."""

import json
import math
from pathlib import Path

import attrs
import numpy as np
from scipy import integrate, special, stats

from outlast import Program, Variable, apply, couple, parse
from outlast.systems import StressStrength

STANDARD = "Normal(mu=0, sigma=1)"


@attrs.frozen
class Case:
    name: str
    margin: str
    variables: dict[str, str]
    failure_probability: float
    relative_uncertainty: float = 1e-7
    dependence: dict | None = None

    def system(self, *, hidden=False):
        """The model. If it is `hidden`, its formula is inside a black box."""
        names = {name: Variable(name, parse(text)) for name, text in self.variables.items()}
        program = Program(parse(self.margin, names)) if hidden else None
        if self.dependence:
            members = [names[name] for name in self.dependence["variables"]]
            names |= {each.name: each for each in couple(members, parse(self.dependence["copula"]))}
        margin = parse(self.margin, names)
        if hidden:
            margin = apply(lambda *values: program.evaluate(values), *(names[each.name] for each in program.variables))
        return StressStrength(strength=margin, stress=0)

    def error(self, result):
        """Relative to the smaller of the two probabilities."""
        truth = self.failure_probability
        return (result.failure_probability - truth) / min(truth, 1 - truth)

    def covered_by(self, result):
        slack = 3 * self.relative_uncertainty * self.failure_probability
        return result.interval[0] - slack <= self.failure_probability <= result.interval[1] + slack


def published():
    return _stored("limit_states")


def realistic():
    return _stored("realistic")


def dependent():
    return _stored("dependent")


def _stored(name):
    rows = json.loads((Path(__file__).parents[1] / "reference" / f"{name}.json").read_text())
    return [Case(**{field.name: row[field.name] for field in attrs.fields(Case) if field.name in row}) for row in rows]


def hard():
    """Each has a closed form, or a single integral."""
    return [*_separate_regions(), *_hidden_regions(), *_thin_regions(), *_many_variables(), *_awkward_variables()]


def _separate_regions():
    reaches = np.linspace(4, 4.3, 10).round(3)
    faces = ", ".join(f"{reach} - abs(x{i})" for i, reach in enumerate(reaches))
    yield _case("twenty faces", f"min({faces})", 10, _either(*2 * _tail(reaches)))
    turn = np.linalg.qr(np.random.default_rng(0).standard_normal((10, 10))).Q
    planes = [" + ".join(f"{weight!r}*x{i}" for i, weight in enumerate(row)) for row in turn.tolist()]
    faces = ", ".join(f"4.5 {sign} ({plane})" for plane in planes for sign in "+-")
    yield _case("twenty slanted faces", f"min({faces})", 10, _either(*[2 * _tail(4.5)] * 10))
    faces = ", ".join(f"{10.0 ** (i - 3)} * (4.2 - x{i})" for i in range(6))
    yield _case("faces in unlike units", f"min({faces})", 6, _either(*[_tail(4.2)] * 6))
    yield _case("product of two", "20 - x0*x1", 2, _product_tail(20))
    triple = 4 * _integral(lambda x: _product_tail(30 / x) * _density(x), 0, 12)
    yield _case("product of three", "30 - abs(x0*x1*x2)", 3, triple)
    yield _case("sum of products", f"16 - ({_sum('x{0}*x{1}', 2, step=2)})", 4, math.exp(-16) / 2)
    yield _case("outside a sphere", f"45 - ({_sum('x{0}**2', 10)})", 10, stats.chi2.sf(45, 10))
    ripple = _integral(lambda x: _tail(5 + math.sin(6 * x)) * _density(x), -9, 9)
    yield _case("ripples", "5 + sin(6*x0) - x1", 2, ripple)
    pairs = ", ".join(f"max(2.8 - x{2 * i}, 2.8 - x{2 * i + 1})" for i in range(8))
    yield _case("eight pairs", f"min({pairs})", 16, _either(*[_tail(2.8) ** 2] * 8))
    yield _case("smooth maximum", f"1e8 - ({_sum('exp(4*x{0})', 2)})", 2, _two_exponentials(1e8))


def _hidden_regions():
    ball = "(x1 + 2)**2 + (x2 - 1)**2 + (x3 - 1.5)**2"
    both = _either(_tail(4.4), stats.ncx2.cdf(0.15**2, 3, 7.25))
    yield _case("island in three", f"min(4.4 - x0, where({ball} <= 0.15**2, -1, 5))", 4, both)
    yield _case("island with a slope", f"min(4.4 - x0, {ball} - 0.15**2)", 4, both)
    disc = "(x0 - 1)**2 + (x1 + 2)**2"
    yield _case("speck", f"where({disc} < 1e-6, -1, 1)", 2, stats.ncx2.cdf(1e-6, 2, 5))
    both = _either(_tail(4.5), stats.ncx2.cdf(math.log(2) / 400, 2, 5))
    yield _case("bell", f"(4.5 - x2) * (1 - 2*exp(-400*({disc})))", 3, both)
    both = _either(_tail(4.5), stats.ncx2.cdf(1e-4, 2, 5))
    yield _case("resonance", f"min(4.5 - x2, 5000 - 1/(1e-4 + {disc}))", 3, both)
    both = _either(_tail(4.7), stats.ncx2.cdf(3e-4, 2, 5))
    yield _case("island in a factor", f"(4.7 - ({_sum('x{0}', 9, first=2)})/3) * ({disc} - 3e-4)", 11, both)
    for name, depth in (("shallow dip", 3.5), ("deep dip", 30)):
        margin = f"4.7 - ({_sum('x{0}', 16, first=2)})/4 - {depth}/(1 + 2000*({disc}))"
        yield _case(name, margin, 18, _dip(depth))
    plane = f"({_sum('x{0}', 29, first=1)})/sqrt(29)"
    yield _case("step in thirty", f"where(x0 < -4.6, -1, 4.8 - {plane})", 30, _either(_tail(4.6), _tail(4.8)))
    yield _case("soft step", "4.5 - x0 - 50*(1 + tanh(2000*(x1 - 4.3)))", 2, _soft_step())
    yield _case("corner", "min(5 - x0, where((x1 > 2.5) & (x2 < -2.5) & (x3 > 2), -1, 3))", 4, _corner())
    yield _case("staircase", "4.5 - floor(x0) - floor(x1)", 2, _staircase())
    yield _case("pass or fail", "where(x0 + x1 + x2 > 9, -1, 1)", 3, _tail(9 / math.sqrt(3)))
    yield _case("false lead", "min(6 - x0, 20 - 20*(x1/4.5)**20)", 2, _either(_tail(6), 2 * _tail(4.5)))


def _thin_regions():
    slab = _tail(2.999) - _tail(3.001)
    yield _case("slab", f"abs(({_sum('x{0}', 5)})/sqrt(5) - 3) - 0.001", 5, slab)
    yield _case("smooth slab", "(x0 + x1 - 3*sqrt(2))**2 - 2e-6", 2, slab)
    beside = _either(_tail(4), _tail(1.9995) - _tail(2.0005))
    yield _case("slab beside a face", "min(4 - x0, abs(x1 + 2) - 0.0005)", 2, beside)
    for size, radius, width in ((2, 3, 0.002), (5, 4.5, 0.01)):
        shell = stats.chi.sf(radius - width, size) - stats.chi.sf(radius + width, size)
        yield _case(f"shell in {size}", f"abs(sqrt({_sum('x{0}**2', size)}) - {radius}) - {width}", size, shell)
    wedge = _integral(lambda x: (1 - 2 * _tail(0.01 * (x - 3))) * _density(x), 3, 12)
    yield _case("wedge", "abs(x1) - 0.01*(x0 - 3)", 2, wedge)
    near, far = math.sqrt(1 - 1e-6), math.sqrt(1 + 1e-6)
    sheets = _tail(1 + near) - _tail(1 + far) + _tail(1 - far) - _tail(1 - near)
    yield _case("two sheets", "abs(x0*(x0 - 2)) - 1e-6", 1, sheets)
    pole = _integral(lambda x: (_tail(1 - 1e-4 / (5 - x)) - _tail(1 + 1e-4 / (5 - x))) * _density(x), -9, 5)
    yield _case("pole beside a face", "5 - x0 - 1e-4/sqrt((x1 - 1)**2)", 2, pole + _tail(5))
    yield _case("inside a sphere", f"{_sum('x{0}**2', 6)} - 0.05", 6, stats.chi2.cdf(0.05, 6))


def _many_variables():
    yield _case("plane in 300", f"5*sqrt(300) - ({_sum('x{0}', 300)})", 300, _tail(5))
    yield _case("weakest of 200", f"min({_sum('5 - x{0}', 200, joint=', ')})", 200, _either(*[_tail(5)] * 200))
    yield _case("all of twelve", f"max({_sum('1 - x{0}', 12, joint=', ')})", 12, _tail(1) ** 12)
    votes = _sum("where(x{0} > 3, 1, 0)", 30)
    yield _case("three of thirty", f"2.5 - ({votes})", 30, stats.binom.sf(2, 30, _tail(3)))
    shared = _integral(lambda x: _either(*[_tail(7 - x)] * 20) * _density(x), -3, 12)
    yield _case("shared load", f"min({_sum('x{0}', 20, first=1, joint=', ')}) + 7 - x0", 21, shared)
    yield _case("long sum", f"160 - ({_sum('x{0}', 100)})", 100, stats.gamma.sf(160, 100), "Exponential(rate=1)")


def _awkward_variables():
    yield _case("1e-20", "13.1 - x0 - x1", 2, _tail(13.1 / math.sqrt(2)))
    yield _case("1e-100", "30 - x0 - x1", 2, _tail(30 / math.sqrt(2)))
    yield _case("nearly sure to fail", "x0 + x1 - 6", 2, 1 - _tail(6 / math.sqrt(2)))
    yield _case("ratio of normals", "1e5 - x0/x1", 2, stats.cauchy.sf(1e5))
    yield _case("heavy tails", "1e5 - x0/x1 - x2/x3", 4, stats.cauchy.sf(5e4))
    yield _case("root far from zero", "sqrt(x0 + 10) - sqrt(6)", 1, _tail(4))
    yield _case("corner of a cube", f"{_sum('x{0}', 4)} - 0.05", 4, 0.05**4 / 24, "Uniform(0, 1)")
    counts = _sum("floor(x{0})", 3)
    yield _case("counts", f"14.5 - ({counts})", 3, stats.nbinom.sf(14, 3, -math.expm1(-1)), "Exponential(rate=1)")


def _case(name, margin, size, probability, distribution=STANDARD):
    return Case(name, margin, {f"x{i}": distribution for i in range(size)}, float(probability))


def _sum(term, count, *, first=0, step=1, joint=" + "):
    return joint.join(term.format(i, i + 1) for i in range(first, first + count * step, step))


def _tail(x):
    return special.ndtr(-x)


def _density(x):
    return math.exp(-x * x / 2) / math.sqrt(2 * math.pi)


def _either(*probabilities):
    return -math.expm1(sum(math.log1p(-each) for each in probabilities))


def _integral(function, low, high):
    return integrate.quad(function, low, high, epsabs=0, epsrel=1e-9, limit=500)[0]


def _product_tail(level):
    return _integral(special.k0, level, level + 50) / math.pi


def _two_exponentials(level):
    # By symmetry: both terms are above half the level, or one is below half and the other makes up the rest.
    half = math.log(level / 2) / 4
    one = _integral(lambda x: _tail(math.log(level - math.exp(4 * x)) / 4) * _density(x), -9, half)
    return 2 * one + _tail(half) ** 2


def _soft_step():
    within = _integral(lambda y: _tail(4.5 - 50 * (1 + math.tanh(2000 * (y - 4.3)))) * _density(y), 4.29, 4.31)
    return _tail(4.5) * _tail(-4.29) + within + _tail(4.31)


def _dip(depth):
    def at(log_square):
        square = math.exp(log_square)
        return square * stats.ncx2.pdf(square, 2, 5) * _tail(4.7 - depth / (1 + 2000 * square))

    return _integral(at, -30, 5)


def _corner():
    return _either(_tail(5), _tail(2.5) ** 2 * _tail(2))


def _staircase():
    return sum((_tail(k) - _tail(k + 1)) * _tail(5 - k) for k in range(-9, 12))
