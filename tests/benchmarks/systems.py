"""Systems of lives, beside RePyability. Name some of the cases to run only those.

Each side builds the system anew for every measurement, with its own best structure for the case.
"""

import itertools
import math
import signal
import sys

import numpy as np
import repyability
import surpyval
from timing import cpu_seconds, in_turn, print_table

from outlast import Variable, causes, importance, lifetime
from outlast.core.systems.compiled import _compile
from outlast.distributions import Weibull
from outlast.systems import KOutOfN, Network, Parallel, Series

TIMES = 1000
# A peer's run that is longer than this, in seconds, is measured once.
LONG = 2.0
# The peer is stopped after this many CPU seconds on the causes, and the ratio is then only a lower bound.
PATIENCE = 30.0


def parameters(count):
    rng = np.random.default_rng(count)
    return list(enumerate(zip(rng.uniform(0.8, 3.0, count), rng.uniform(500, 2000, count), strict=True)))


def our_parts(count):
    _compile.cache_clear()
    return [Variable(f"c{i}", Weibull(shape=shape, scale=scale)) for i, (shape, scale) in parameters(count)]


def peer_parts(count):
    return {f"c{i}": surpyval.Weibull.from_params([scale, shape]) for i, (shape, scale) in parameters(count)}


def peer_stages(count, width, **options):
    """Stages of `width` parts side by side, one after another."""
    parts = peer_parts(count)
    names = list(parts)
    stages = [["in"], *(names[i : i + width] for i in range(0, count, width)), ["out"]]
    edges = [(a, b) for before, after in itertools.pairwise(stages) for a in before for b in after]
    return repyability.NonRepairableRBD(edges, parts, **options)


def our_triples():
    parts = our_parts(150)
    return Series([Parallel(parts[i : i + 3]) for i in range(0, 150, 3)])


def networks(ends, target):
    def ours():
        return Network([(*pair, part) for pair, part in zip(ends, our_parts(len(ends)), strict=True)], 0, target)

    def peer():
        links = {name: (*pair, part) for pair, (name, part) in zip(ends, peer_parts(len(ends)).items(), strict=True)}
        return repyability.Network(links, 0, target)

    return ours, peer


BRIDGES = [(i + a, i + b) for i in range(0, 60, 3) for a, b in ((0, 1), (0, 2), (1, 2), (1, 3), (2, 3))]
GRID = [(i, i + 1) for i in range(36) if i % 6 < 5] + [(i, i + 6) for i in range(30)]
CASES = {
    "series of 1,000": (lambda: Series(our_parts(1000)), lambda: peer_stages(1000, 1)),
    "50 parallel triples": (our_triples, lambda: peer_stages(150, 3)),
    "50-of-100": (lambda: KOutOfN(our_parts(100), k=50), lambda: peer_stages(100, 100, k={"out": 50})),
    "20 bridges": networks(BRIDGES, 60),
    "6×6 grid": networks(GRID, 35),
}


def our_curves(system, times):
    life = lifetime(system)
    return life.sf(times), importance(system, times).birnbaum, life.mean()


def peer_curves(system, times):
    return system.sf(times), system.birnbaum_importance(times), system.mean()


def measure(function):
    """The function's result, and its CPU time."""
    results = []
    first = cpu_seconds(lambda: results.append(function()), repeat=1)
    return results[0], first if first > LONG else min(first, cpu_seconds(function, repeat=9 if first < LONG / 4 else 2))


def give_up(*_):
    raise KeyboardInterrupt


def measure_with_patience(function):
    signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, PATIENCE)
    try:
        return measure(function)
    except KeyboardInterrupt:
        if signal.getitimer(signal.ITIMER_PROF)[0]:
            raise
        return None, PATIENCE
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def assert_agree(ours, theirs):
    for name, values in ours.items():
        np.testing.assert_allclose(values, theirs[name], rtol=1e-5, atol=1e-9, err_msg=name)


def compare(ours, peer):
    life = lifetime(ours())
    times, median = np.linspace(*life.ppf([0.001, 0.999]), TIMES), life.median()
    sides = lambda: our_curves(ours(), times), lambda: peer_curves(peer(), times)
    (sf, birnbaum, mean), (peer_sf, peer_birnbaum, peer_mean) = (side() for side in sides)
    our_time, peer_time = in_turn(*sides)
    assert_agree({"sf": sf, "mean": mean, **birnbaum}, {"sf": peer_sf, "mean": peer_mean, **peer_birnbaum})
    shares, our_causes = measure(lambda: causes(ours(), median).given_failed_by)
    peer_shares, peer_causes = measure_with_patience(lambda: peer().barlow_proschan_importance(median))
    if peer_shares is not None:
        assert_agree(shares, peer_shares)
    return [
        our_time,
        peer_time,
        peer_time / our_time,
        our_causes,
        peer_causes if peer_shares else f"over {PATIENCE:g}",
        peer_causes / our_causes,
    ]


def series_seconds(count):
    times = np.linspace(*lifetime(Series(our_parts(count))).ppf([0.001, 0.999]), TIMES)
    return cpu_seconds(lambda: our_curves(Series(our_parts(count)), times), repeat=2)


def main():
    chosen = [name for name in CASES if not sys.argv[1:] or any(word in name for word in sys.argv[1:])]
    rows = [[name, *compare(*CASES[name])] for name in chosen]
    means = [math.exp(np.mean([math.log(row[column]) for row in rows])) for column in (3, 6)]
    header = ["system", "curves and mean, s", "RePyability, s", "faster by", "causes, s", "RePyability, s", "faster by"]
    print_table(header, [*rows, ["geometric mean", "", "", means[0], "", "", means[1]]])
    if not sys.argv[1:]:
        small, large = series_seconds(1000), series_seconds(10_000)
        print(f"\nA series of 10,000 takes {large:.3g} s, which is {large / small:.3g} times one of 1,000.")


if __name__ == "__main__":
    main()
