"""Distributions beside bare NumPy and frozen SciPy, and the derived functions of a minimal family."""

import numpy as np
from scipy import stats
from timing import cpu_seconds, print_table

from outlast import LifetimeDistribution
from outlast.distributions import Gamma, Lognormal, Weibull

SHAPE, SCALE = 2.5, 1000.0
ROUNDS = 7


class PlainWeibull(LifetimeDistribution):
    """Only a support, a density and one tail."""

    def support(self):
        return 0.0, np.inf

    def pdf(self, x):
        return SHAPE / SCALE * (x / SCALE) ** (SHAPE - 1) * self.sf(x)

    def sf(self, x):
        return np.exp(-((x / SCALE) ** SHAPE))


def row(case, ours, peer, theirs, *, number=1, rounds=ROUNDS, rtol=1e-11):
    np.testing.assert_allclose(ours(), theirs(), rtol=rtol)
    # The rounds alternate, so that a change in the machine's load falls on both.
    times = [[cpu_seconds(each, repeat=1, number=number) for each in (ours, theirs)] for _ in range(rounds)]
    mine, other = np.min(times, axis=0)
    return case, 1e3 * mine, peer, 1e3 * other, mine / other


def rows():
    rng = np.random.default_rng(1)
    weibull, frozen = Weibull(SHAPE, SCALE), stats.weibull_min(SHAPE, scale=SCALE)
    x, p = weibull.sample(10**6, rng), rng.random(10**6)
    yield row("Weibull sf, 1e6 points", lambda: weibull.sf(x), "bare NumPy", lambda: np.exp(-((x / SCALE) ** SHAPE)))
    yield row("Weibull sf, one point", lambda: weibull.sf(900.0), "frozen SciPy", lambda: frozen.sf(900.0), number=2000)
    peers = [
        (weibull, frozen),
        (Lognormal(6.5, 0.5), stats.lognorm(0.5, scale=np.exp(6.5))),
        (Gamma(3, 300), stats.gamma(3, scale=300)),
    ]
    for ours, theirs in peers:
        for name, at in (("logpdf", x), ("cdf", x), ("ppf", p[: 10**5])):
            mine, other = (lambda law=law, name=name, at=at: getattr(law, name)(at) for law in (ours, theirs))
            yield row(
                f"{type(ours).__name__} {name}, {at.size:.0e} points".replace("e+0", "e"),
                mine,
                "frozen SciPy",
                other,
                rounds=3,
            )
    for name, at in (("ppf", p), ("mean_residual_life", x), ("mean_inactivity_time", x)):
        mine, other = (
            lambda law=law, name=name, at=at: getattr(law, name)(at[: 10**5]) for law in (PlainWeibull(), weibull)
        )
        yield row(f"Derived {name}, 1e5 points", mine, "Weibull's closed form", other, rounds=3, rtol=1e-8)


if __name__ == "__main__":
    print_table(["case", "Outlast, ms", "beside", "ms", "ratio"], list(rows()))
