"""The coverage of `uncertainty`'s 95% bounds in simulated trials, and what they cost."""

import argparse
import math
from functools import partial

import numpy as np
from scipy import special
from timing import in_turn, print_table

from outlast import LifeData, Variable, estimate, fit, uncertainty
from outlast.distributions import Gumbel, Lognormal, Normal
from outlast.estimators import ImportanceSampling
from outlast.systems import Series, StressStrength

SHAPE, SCALE = 2.0, 1000.0


def weibull_fit(rng, failures):
    """From a test that stops when half of its units have failed."""
    times = np.sort(SCALE * rng.weibull(SHAPE, 2 * failures))[:failures]
    data = LifeData(lower=[*times, times[-1]], upper=[*times, math.inf], count=[1] * failures + [failures])
    return fit(data, "Weibull")


def risk(time, count=1):
    return -math.expm1(-count * (time / SCALE) ** SHAPE)


def one_fit(rng, failures):
    return risk(200), uncertainty(lambda x: x.cdf(200), {"x": weibull_fit(rng, failures)})


def twenty_fits(rng, failures):
    return Series(*(Variable(f"p{k}", weibull_fit(rng, failures)) for k in range(20)))


def series(rng, failures):
    return risk(100, 20), uncertainty(twenty_fits(rng, failures), at=100)


def stress_strength(rng, failures):
    def overlap(r, s):
        return special.ndtr((s.mean() - r.mean()) / math.hypot(r.std(), s.std()))

    r, s = (fit(rng.normal(mean, std, failures), "Normal") for mean, std in ((400, 40), (250, 30)))
    return special.ndtr(-3), uncertainty(overlap, {"r": r, "s": s})


def mixed(rng, failures):
    """A fitted pump in series with a valve whose true rate is drawn from its handbook law."""
    sources = {"pump": weibull_fit(rng, failures), "rate": Lognormal(mu=math.log(2e-4), sigma=0.67)}
    truth = 1 - (1 - risk(200)) * math.exp(-200 * rng.lognormal(math.log(2e-4), 0.67))
    return truth, uncertainty(lambda pump, rate: 1 - pump.sf(200) * math.exp(-200 * rate), sources, seed=1)


# Each trial, its failures in each fit, and its share of the number of trials.
CASES = [
    *((one_fit, failures, 1) for failures in (5, 15, 50)),
    (series, 15, 0.2),
    (stress_strength, 15, 1),
    (mixed, 15, 0.5),
]


def coverage(trials, only):
    for trial, failures, share in CASES:
        if only in trial.__name__:
            rng = np.random.default_rng(failures)
            runs = [trial(rng, failures) for _ in range(math.ceil(trials * share))]
            held = np.array([found.lower <= truth <= found.upper for truth, found in runs])
            warned = np.mean([bool(found.warnings) for _, found in runs])
            error = held.std() / math.sqrt(len(runs))
            yield trial.__name__, failures, len(runs), f"{held.mean():.1%} ± {error:.1%}", f"{warned:.1%}"


def timings():
    rng, sampler = np.random.default_rng(1), ImportanceSampling(seed=1)
    strength, load = fit(rng.lognormal(5.7, 0.08, 30), "Lognormal"), fit(rng.gumbel(80, 14, 30), "Gumbel")

    def beam(strength=strength.distribution, load=load.distribution, dead=60.0, spread=0.05):
        resistance = Variable("R", strength) * Variable("m", Lognormal(mu=0, sigma=spread))
        return StressStrength(strength=resistance, stress=Variable("D", Normal(mu=dead, sigma=6)) + Variable("L", load))

    class Beam:
        """The beam as a model with uncertain constants, as a model file gives it."""

        at, estimator = None, sampler

        def __init__(self, **values):
            self.system = beam(**values)
            self.sources = {"dead": Gumbel(loc=58, scale=3.5), "spread": Lognormal(mu=-3, sigma=0.2)}

        def with_sources(self, values):
            return Beam(**values)

        def failure_probabilities(self, at):
            return None

    for name, subject, at, method in [
        ("Exact series of twenty fits", twenty_fits(rng, 15), 100, None),
        ("Sampled beam, one fit", beam(strength), None, sampler),
        ("Sampled beam, two fits", beam(strength, load), None, sampler),
        ("Sampled beam, two constants", Beam(), None, sampler),
    ]:
        system = subject.system if isinstance(subject, Beam) else subject
        bound = partial(uncertainty, subject, seed=1, at=at, estimator=method)
        found, (point, whole) = bound(), in_turn(partial(estimate, system, method, at=at), bound, rounds=5)
        yield name, point, whole, whole / point, found.evaluations, found.converged


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=600, help="for one fit; costlier cases take a share of it")
    parser.add_argument("--only", default="", help="the coverage of the cases with this in their name, and no timings")
    options = parser.parse_args()
    if not options.only:
        print_table(["Problem", "Point, s", "Bounds, s", "Ratio", "Answers", "Converged"], timings())
    if options.trials:
        print_table(["Case", "Failures", "Trials", "Held", "Warned"], coverage(options.trials, options.only))
