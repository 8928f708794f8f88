"""`fit`."""

import math
from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from outlast.analysis.fitting import existence
from outlast.analysis.fitting.life_data import LifeData, as_life_data, counted
from outlast.analysis.fitting.likelihood import Family, Likelihood, Peak, fields_of, find_family, free_ranges
from outlast.analysis.fitting.log_scale import newton_peak
from outlast.analysis.fitting.observations import Observations
from outlast.analysis.fitting.result import Fit
from outlast.analysis.fitting.search import search
from outlast.core.distributions.discretizer import Discretizer
from outlast.core.errors import ParameterError
from outlast.core.plugins.parameters import parameter_ranges

# With fewer failures for each parameter, the likelihood is too skewed for its curvature to describe it.
FEW_FAILURES_EACH = 10


def fit(
    data: LifeData | ArrayLike,
    family: Family | str,
    *,
    fixed: Mapping[str, Any] | None = None,
    discretizer: Discretizer | None = None,
) -> Fit:
    """The member of a family, given as a class or by name, under which the data are most likely.

    A failure at t contributes f(t), a running unit S(t), and a failure between two times the probability between
    them. Each is divided by S(entry) if the unit entered late. `data` may also be a plain list of failure times.

    `fixed` holds parameters at given values. With a `discretizer`, the data are counts of cycles or demands, and the
    law fitted is the discrete one that it makes of the family. If no estimate exists, the error says why.

    >>> data = LifeData(lower=[410, 980, 1350, 1500], upper=[410, 980, 1350, math.inf], count=[1, 1, 1, 4])
    >>> result = fit(data, "Weibull")
    >>> round(result.distribution.shape, 2), round(result.standard_errors["shape"], 2)
    (1.87, 1.01)
    """
    data = as_life_data(data)
    likelihood = build_likelihood(data, family, fixed, discretizer)
    if likelihood.free:
        existence.require_failures(data)
        existence.require_information(data, likelihood)
    peak = newton_peak(likelihood) or search(likelihood)
    parent = peak.likelihood.member(peak.point)
    values = {name: getattr(parent, name) for name in parameter_ranges(likelihood.family)}
    discrete = discretizer.discretize_quietly(parent) if discretizer else None
    return Fit(
        distribution=discrete or parent,
        parent=parent,
        parameters={name: value for name, value in values.items() if value is not None},
        estimated=tuple(likelihood.free),
        log_likelihood=peak.value,
        data=data,
        warnings=peak.warnings + (discrete.warnings if discrete else ()) + _sample_warnings(data, peak) + data.warnings,
        peak=peak,
    )


def build_likelihood(
    data: LifeData, family: Family | str, fixed: Mapping[str, Any] | None, discretizer: Discretizer | None = None
) -> Likelihood:
    """The likelihood that a user's arguments describe, once they are checked."""
    family = find_family(family)
    if not isinstance(fixed := {} if fixed is None else fixed, Mapping):
        raise ParameterError(f'fixed must map parameters to values, such as {{"shape": 2}}, not {repr(fixed)[:80]}.')
    if not (discretizer is None or isinstance(discretizer, Discretizer)):
        raise ParameterError(
            f"The discretizer must be one such as Concentration(points=None, step=1), not {repr(discretizer)[:80]}."
        )
    free = free_ranges(family, fixed)
    observations = Observations.of(data, discrete=discretizer is not None)
    likelihood = Likelihood(
        family=family, free=free, held=dict(fixed), observations=observations, discretizer=discretizer
    )
    likelihood = _within_default_interval(likelihood)
    if not discretizer:
        existence.require_support(data, likelihood)
    return likelihood


def _within_default_interval(likelihood: Likelihood) -> Likelihood:
    """A family that lies on an interval by default, such as 0 to 1, stays on it if the data do."""
    fields = fields_of(likelihood.family)
    defaults = {name: value for name in likelihood.free if isinstance(value := fields[name].default, int | float)}
    if not defaults or None not in likelihood.fixed_ends:
        return likelihood
    standard, times = likelihood.holding(**defaults), likelihood.observations.times
    low, high = standard.fixed_ends
    inside = low is not None and high is not None and -math.inf < low < times.min() and times.max() < high < math.inf
    return standard if inside else likelihood


def _sample_warnings(data: LifeData, peak: Peak) -> tuple[str, ...]:
    if data.failures >= FEW_FAILURES_EACH * peak.point.size:
        return ()
    return (
        f"With only {counted(data.failures, 'failure')}, standard errors are rough, and bounds miss more often than "
        "they claim, Wald's most of all.",
    )
