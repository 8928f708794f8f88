"""How much of the time a repaired or tested system is down, how often it fails, and which parts keep it down.

The frequency of failure is Σ Bⱼ·wⱼ, over Birnbaum's importances B and the parts' failure intensities w. See Vesely,
"A time-dependent methodology for fault tree evaluation".
"""

import functools
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import attrs
import numpy as np

from outlast.analysis.maintenance.unavailability import stretches
from outlast.analysis.times import as_times, by_name, shaped
from outlast.core.errors import NotApplicableError, listed
from outlast.core.formulas.expression import Variable
from outlast.core.result import Result
from outlast.core.systems.compiled import CompiledSystem, Leaf
from outlast.core.systems.contents import Contents
from outlast.core.systems.interface import Part, mission_time
from outlast.core.wording import argument, duration
from outlast.numerics.arrays import Array, Indices, Numbers
from outlast.numerics.logspace import log_sum
from outlast.numerics.quadrature import log_cumulative_integral, log_integrals, log_total
from outlast.numerics.stieltjes import Stieltjes

# A part's share of the down time keeps an absolute accuracy below this, and not a relative one.
_LOG_SMALL_SHARE = math.log(1e-3)
# The longest common cycle of tests, in the shortest of their intervals.
_MAX_CYCLE = 10_000


@attrs.frozen(kw_only=True, eq=False)
class Availability(Result):
    """A system at the time `at`, and over the mission from 0 to it. At `inf`, each is its long-run value.

    | field | is |
    | --- | --- |
    | `availability`, `unavailability` | the probabilities of being up and down at that instant |
    | `frequency` | the expected failures per unit of time at that instant |
    | `mean_availability`, `mean_unavailability` | the fractions of the mission spent up, and down (PFDavg) |
    | `expected_failures` | in the mission, with one at its very start; it bounds the chance of any from above |
    | `mean_frequency` | those over the mission's length, which is PFH if that is in hours |
    | `mean_up_time`, `mean_down_time` | the up time and the down time for each failure: in the long run, MUT and MDT |
    | `shares` | of the down time, by part: the time that would be saved if it never failed, scaled to add up to 1 |

    Each is a number, or an array like `at`. One that is not defined is NaN, and `warnings` says why.
    """

    at: Numbers
    availability: Numbers
    unavailability: Numbers
    frequency: Numbers
    mean_availability: Numbers
    mean_unavailability: Numbers
    expected_failures: Numbers
    mean_frequency: Numbers
    mean_up_time: Numbers
    mean_down_time: Numbers
    shares: Mapping[str, Numbers]
    warnings: tuple[str, ...] = ()
    fitted: tuple[str, ...] = ()


def availability(system: Part, at: Numbers) -> Availability:
    """The availability of a structure or a fault tree at a time, at an array of times, or in the long run with `inf`.

    Parts fail and are repaired independently, and go on ageing while the system is down, unless `RepairCrews` or
    `Standby` ties them together. With tested parts, the long run is the mean over the common cycle of the tests.

    >>> from outlast.systems import Repairable
    >>> steady = availability(Repairable("pump", rate=1e-3, repair_rate=0.1), math.inf)
    >>> round(steady.availability, 6), round(steady.mean_up_time), round(steady.mean_down_time)
    (0.990099, 1000, 10)
    """
    compiled, contents = CompiledSystem(system), Contents(system)
    asked = as_times(mission_time(at, compiled.names[0]), argument("availability", "at"))
    times, place = np.unique(asked.ravel(), return_inverse=True)
    warnings = contents.cautions
    cycle = _common_cycle(compiled) if np.isinf(times).any() else None
    with np.errstate(all="ignore"):
        plain = times[:-1] if cycle else times
        pieces = [_over_missions(compiled, plain)] if plain.size else []
        if cycle:
            pieces.append(_over_cycle(_Settled(system), *cycle))
            length = duration(cycle[1])
            warnings += (f"Tested parts never settle, so the long run is the mean over their cycle of {length}.",)
        now, means, (frequency, mean_frequency, failures) = (np.hstack([each[i] for each in pieces]) for i in range(3))
        warnings += pieces[0].warnings
        if np.isnan(failures[-1]) and frequency[-1] == 0:
            warnings += ("Failures die away in the long run, so their number is found only for a finite mission.",)
        (up, down), (mean_up, mean_down) = np.exp(now[:2]), np.exp(means[:2].clip(max=0))
        shares = np.exp(means[2:] - log_sum(means[2:], axis=0))
        columns = {
            "availability": up,
            "unavailability": down,
            "frequency": frequency,
            "mean_availability": mean_up,
            "mean_unavailability": mean_down,
            "expected_failures": failures,
            "mean_frequency": mean_frequency,
            "mean_up_time": mean_up / mean_frequency,
            "mean_down_time": mean_down / mean_frequency,
        }
    return Availability(
        at=shaped(asked, asked.shape),
        shares=by_name(compiled.names, np.nan_to_num(shares)[:, place], asked.shape),
        warnings=warnings,
        fitted=contents.fitted,
        **{name: shaped(values[place], asked.shape) for name, values in columns.items()},
    )


class _Figures(NamedTuple):
    """With a column for each time: `_log_states`, their means, and the frequency, its mean and the failures."""

    now: Array
    means: Array
    failures: Array
    warnings: tuple[str, ...]


def _over_missions(compiled: CompiledSystem, times: Array) -> _Figures:
    # At 0 and in the long run, a mean is the value at that instant.
    now, within = _log_states(compiled, times), (times > 0) & (times < np.inf)
    means, ends = now.copy(), times[within]
    if ends.size:
        low, high = stretches(compiled, ends)
        means[:, within] = _log_integrals_of_states(compiled, low, high, ends) - np.log(ends)
    try:
        log_frequency = functools.partial(_log_frequency, compiled)
        frequency = np.exp(log_frequency(times))
        at_start = float(np.exp(compiled.log_probabilities(0.0)[1])) if np.isfinite(times).any() else 0.0
        failures = np.full(times.size, at_start)
        if ends.size:
            # A falling hazard has a pole at 0.
            first = log_cumulative_integral(log_frequency, 0.0, high[:1], knots=high[:1], step=float(high[0]))
            running = np.logaddexp.accumulate(np.append(first, log_integrals(log_frequency, low[1:], high[1:])))
            failures[within] += np.exp(running[np.searchsorted(high, ends)])
    except NotApplicableError as refusal:
        return _without_frequency(now, means, refusal)
    if np.isinf(times[-1]):
        failures[-1] = np.inf if frequency[-1] else np.nan
    # A failure at the very start counts even in a mission of no length.
    mean_frequency = np.where(within | ((times == 0) & (failures > 0)), failures / times, frequency)
    warning = (
        f"The system is down at the very start with probability {at_start:.3g}. That counts as a failure, so it is "
        "in the mission's expected failures, its mean frequency, and its up and down times."
    )
    return _Figures(now, means, np.array([frequency, mean_frequency, failures]), (warning,) * bool(at_start))


def _over_cycle(compiled: CompiledSystem, start: float, length: float) -> _Figures:
    low, high = stretches(compiled, np.array([start, start + length] if start else [length]))
    low, high = low[high > start], high[high > start]
    means = _log_integrals_of_states(compiled, low, high, high[-1:]) - math.log(length)
    try:
        frequency = np.exp(log_total(functools.partial(_log_frequency, compiled), low, high)) / length
    except NotApplicableError as refusal:
        return _without_frequency(means, means, refusal)
    return _Figures(means, means, np.array([[frequency], [frequency], [np.inf if frequency else np.nan]]), ())


def _without_frequency(now: Array, means: Array, refusal: NotApplicableError) -> _Figures:
    warning = f"There is no frequency of failure, nor mean up and down times. {refusal}"
    return _Figures(now, means, np.full((3, now.shape[1]), np.nan), (warning,))


def _cycle_of(leaf: Leaf) -> tuple[float, float] | None:
    return None if isinstance(leaf, Variable) else leaf.cycle()


def _common_cycle(compiled: CompiledSystem) -> tuple[float, float] | None:
    """The time from which all the periodic parts repeat together, and their common period, if there are any."""
    if not (cycles := list(filter(None, map(_cycle_of, compiled.leaves)))):
        return None
    starts, periods = zip(*cycles, strict=True)
    shortest = min(periods)
    ratios = {period: Fraction(period / shortest).limit_denominator(_MAX_CYCLE) for period in periods}
    count = math.lcm(*(ratio.numerator for ratio in ratios.values()))
    if count > _MAX_CYCLE or not all(math.isclose(r * shortest, period, rel_tol=1e-13) for period, r in ratios.items()):
        raise NotApplicableError(
            f"There is no long run to average over: tests every {listed([f'{each:g}' for each in sorted(ratios)])} do "
            f"not repeat together within {_MAX_CYCLE:,} of the shortest interval. Give a finite mission, or round the "
            "intervals to multiples of one."
        )
    return max(starts), count * shortest


class _Settled(CompiledSystem):
    """A system in which every part that is not periodic has reached its long run."""

    def leaf_log_probabilities(self, at: Numbers | None) -> Array:
        logs = np.empty((2, len(self.leaves), *np.shape(at)))  # type: ignore[arg-type]
        for row, leaf in enumerate(self.leaves):
            when = np.asarray(at if _cycle_of(leaf) else np.inf)
            logs[0, row], logs[1, row] = (-np.inf, 0.0) if isinstance(leaf, Variable) else leaf.log_probabilities(when)
        return logs

    def leaf_log_intensities(self, at: Array) -> Array:
        logs = np.full((len(self.leaves), at.size), -np.inf)
        for row, leaf in enumerate(self.leaves):
            if not isinstance(leaf, Variable):
                logs[row] = leaf.log_intensity(at if leaf.cycle() else np.array([np.inf]))
        return logs


def _log_states(compiled: CompiledSystem, times: Array) -> Array:
    """The log probabilities that the system is up, that it is down, and that each part is down and critical."""
    parts = []
    for some in compiled.batches(times):
        found = compiled.sensitivities(leaves := compiled.leaf_log_probabilities(some))
        critical = np.where(found.sign > 0, found.log_birnbaum + leaves[1], -np.inf)
        parts.append(np.vstack([found.log_true, found.log_false, critical]))
    return np.hstack(parts)


def _log_integrals_of_states(compiled: CompiledSystem, low: Array, high: Array, ends: Array) -> Array:
    """The integrals of `_log_states` over the stretches, up to each of the ascending ends."""

    def sample(times: Array, _: Indices) -> tuple[Array, Array]:
        logs = _log_states(compiled, times)
        # The parts' rows are padded with a little of the down time, so that a trifling one needs no refinement.
        logs[2:] = np.logaddexp(logs[2:], logs[1] + _LOG_SMALL_SHARE)
        return np.zeros(times.size), logs

    # Length is the measure whose F is the time itself.
    by_length = Stieltjes(sample, lambda x: np.log([np.full(x.size, np.inf), x]), len(compiled.leaves) + 2, 0.0, False)
    found = by_length.integrate_panels(low, high, np.searchsorted(ends, high), ends.size, np.full(ends.size, -np.inf))
    logs = np.logaddexp.accumulate(found.log_value, axis=1)
    logs[2:] += np.log(-np.expm1(np.minimum(logs[1] + _LOG_SMALL_SHARE - logs[2:], 0)))
    return np.where(np.isnan(logs), -np.inf, logs)


def _log_frequency(compiled: CompiledSystem, at: Array) -> Array:
    if not compiled.formula.monotone:
        raise NotApplicableError("In a tree that is not coherent, a repair too can bring the system down.")
    parts = []
    for some in compiled.batches(at.ravel()):
        flows = compiled.log_critical_at_failure(compiled.leaf_log_probabilities(some))
        np.add(flows, compiled.leaf_log_intensities(some), out=flows, where=flows > -np.inf)
        parts.append(log_sum(flows, axis=0))
    return np.concatenate(parts).reshape(at.shape)
