"""Which component's failure brought a system down."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from scipy import special

from outlast.analysis.attribution.failure_order import failure_order
from outlast.analysis.attribution.shares import TIED, integrate_shares
from outlast.analysis.lives.lifetime import SystemLifetime
from outlast.analysis.subject import ResultOfSubject
from outlast.analysis.times import as_times, by_name, shaped, which_times
from outlast.core.errors import NotApplicableError
from outlast.core.result import Result, plain
from outlast.core.systems.compiled import CompiledSystem
from outlast.core.systems.interface import Part, mission_time
from outlast.core.wording import argument, duration
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import LOG_NEGLIGIBLE, log_difference, log_sum

_EPSILON = float(np.finfo(float).eps)
# A share that is less sure than this gets a warning, or is withheld.
_ACCURACY = 1e-6
_TIES = (
    "By {}, several components may have failed at the very same moment. Such ties are shared as if they had failed in "
    "a random order, which gives each its Shapley value."
)


@attrs.frozen(kw_only=True, eq=False)
class Causes(ResultOfSubject):
    """Each component's probability of being the cause: the one whose failure brought the system down.

    With Bⱼ Birnbaum's importance, fⱼ the component's density, and f and F the system's:

    | field | given that the system | formula |
    | --- | --- | --- |
    | `given_failed_by` | is found failed at t | ∫Bⱼ·fⱼ dx / F(t), up to t |
    | `given_failed_at` | fails just at t | Bⱼ(t)·fⱼ(t) / f(t) |

    Each maps a name to a number, or to an array like `at`. `failure_probability` is F(t). At t = inf the first is the
    share over all time, Barlow and Proschan's importance, and the second is NaN. Any other NaN has a warning.
    """

    at: Numbers
    failure_probability: Numbers
    given_failed_by: Mapping[str, Numbers]
    given_failed_at: Mapping[str, Numbers]
    warnings: tuple[str, ...] = ()
    _life: SystemLifetime = attrs.field(repr=False)

    @cached_property
    def failure_order(self) -> Mapping[str, Array]:
        """For a parallel system that has failed by t: `[name][k - 1]` is the probability of having failed k-th."""
        times = np.asarray(self.at)
        return dict(zip(self._life.compiled.names, failure_order(self._life, times), strict=True))

    def order_if_known(self) -> Mapping[str, Array] | None:
        """`failure_order`, or `None` where that would be refused."""
        try:
            return self.failure_order
        except NotApplicableError:
            return None

    def to_record(self) -> dict[str, Any]:
        return Result.to_record(self) | {"failure_order": plain(self.order_if_known())}


def causes(system: Part, at: Numbers) -> Causes:
    """Which component caused a system's failure, at a time, at an array of times, or over all time with `inf`.

    Components that fail at the very same moment are taken in a random order, and a warning says so.

    >>> from outlast import Variable
    >>> from outlast.distributions import Exponential
    >>> from outlast.systems import Parallel
    >>> pair = Parallel(Variable("x", Exponential(rate=2)), Variable("y", Exponential(rate=1)))
    >>> found = causes(pair, at=1)
    >>> round(found.given_failed_by["x"], 4), round(found.given_failed_at["x"], 4)
    (0.423, 0.3498)
    >>> round(causes(pair, at=np.inf).given_failed_by["x"], 9)
    0.333333333
    """
    life = SystemLifetime(CompiledSystem(system))
    names = life.compiled.names
    asked = as_times(mission_time(at, names[0]), argument("causes", "at"))
    times, place = np.unique(asked.ravel(), return_inverse=True)
    log_failed = life.log_tails(times)[1] if times.size else times
    possible = log_failed > -np.inf
    if times.size and not possible.any():
        raise NotApplicableError(
            f"The system cannot have failed by time {duration(times[-1])}. Ask about a later time."
        )
    by, just_at = np.full((2, len(names), times.size), np.nan)
    doubt, tied = np.zeros((2, times.size))
    with np.errstate(all="ignore"):
        if times.size:
            by[:, possible], doubt[possible], tied[possible] = _given_failed_by(
                life, times[possible], log_failed[possible]
            )
        if (finite := possible & np.isfinite(times)).any():
            just_at[:, finite] = np.hstack([_given_failed_at(life, t) for t in life.compiled.batches(times[finite])])
    troubles = (
        (~possible, "The system cannot have failed by {}, so there is no cause."),
        (finite & np.isnan(just_at[0]), "A failure just at {} is impossible, or too extreme to share among causes."),
        (doubt > _ACCURACY, f"The shares by {{}} may be off by {doubt.max(initial=0):.0e}: a density is too rough."),
        (tied > TIED, _TIES),
    )
    return Causes(
        at=shaped(asked, asked.shape),
        failure_probability=shaped(np.exp(log_failed)[place], asked.shape),
        given_failed_by=by_name(names, by[:, place], asked.shape),
        given_failed_at=by_name(names, just_at[:, place], asked.shape),
        warnings=tuple(text.format(which_times(times, chosen)) for chosen, text in troubles if chosen.any()),
        life=life,
        subject=system,
    )


def _given_failed_by(life: SystemLifetime, times: Array, log_failed: Array) -> tuple[Array, Array, Array]:
    """The shares by each of the ascending times, how far off they may be, and how much of them rests on ties."""
    logs, log_doubt = integrate_shares(life, life.log_flows, len(life.lives), times, log_failed)
    points = life.atoms[0][life.atoms[0] <= times[-1]]
    tied = np.full(times.size, -np.inf)
    for some in life.compiled.batches(points) if points.size else ():
        caused, unclear = _at_atoms(life, some)
        first = np.searchsorted(times, some)
        np.logaddexp.at(logs.T, first, caused.T)
        np.logaddexp.at(tied, first, unclear)
    logs = np.logaddexp.accumulate(logs, axis=1)
    doubt, tied = np.exp(np.logaddexp.accumulate([log_doubt, tied], axis=1) - log_failed)
    return np.exp(logs - log_sum(logs, axis=0)), doubt, tied


def _at_atoms(life: SystemLifetime, points: Array) -> tuple[Array, Array]:
    """The log probability that each part causes a failure at these atoms, and how much of it the order of ties decides.

    Each part that fails at an atom does so at a uniform instant u within it, so its share is its jump times ∫Bⱼ(u) du.
    That is the Shapley value, by Owen's integral ("Multilinear extensions of games").
    """
    masses, (before, after) = life.log_masses(points), life.around(points)
    together = int(np.count_nonzero(masses > -np.inf, axis=0).max())
    # Bⱼ is a polynomial of degree together − 1. Of a high degree, Gauss's rule is exact to rounding with fewer nodes.
    nodes, weights = special.roots_sh_legendre(min(together // 2 + 1, 16 + 8 * math.isqrt(together)))
    mean, least = np.full(masses.shape, -np.inf), np.full(masses.shape, np.inf)
    for u, weight in zip(nodes, weights, strict=True):
        partway = np.logaddexp(before + math.log1p(-u), after + math.log(u))
        critical = life.compiled.sensitivities(np.minimum(partway, 0.0)).log_birnbaum
        mean, least = np.logaddexp(mean, critical + math.log(weight)), np.minimum(least, critical)
    return masses + mean, log_sum(masses + log_difference(mean, least), axis=0)


def _given_failed_at(life: SystemLifetime, times: Array) -> Array:
    flows = life.log_flows(times)
    if (on_atom := np.isin(times, life.atoms[0])).any():
        flows[:, on_atom] = _at_atoms(life, times[on_atom])[0]
    peak = flows.max(axis=0)
    behind = np.where((flows == peak) & (peak > -np.inf), 0.0, flows - peak)
    # Far enough out, the logarithms are so large that their differences are rounding. A clear leader is still clear.
    blur = np.where(np.isfinite(peak), 8 * _EPSILON * np.abs(peak), np.inf)
    contested = np.count_nonzero((behind > -np.inf) & (behind >= LOG_NEGLIGIBLE - blur), axis=0) > 1
    return np.where(contested & (blur > _ACCURACY), np.nan, np.exp(behind - log_sum(behind, axis=0)))
