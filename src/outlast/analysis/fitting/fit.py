"""`fit`."""

import math
from collections.abc import Mapping
from typing import Any, TypedDict, Unpack, overload

import attrs
from numpy.typing import ArrayLike

from outlast.analysis.fitting import existence
from outlast.analysis.fitting.accelerated import AcceleratedFit, accelerated_peak, coefficient_ranges, stress_warnings
from outlast.analysis.fitting.forecast import checked_horizon
from outlast.analysis.fitting.groups import Groups, fit_groups
from outlast.analysis.fitting.life_data import LifeData, as_life_data, counted
from outlast.analysis.fitting.likelihood import Family, Likelihood, Peak, fields_of, find_family, free_ranges
from outlast.analysis.fitting.log_scale import newton_peak
from outlast.analysis.fitting.modes import fit_modes
from outlast.analysis.fitting.observations import Observations
from outlast.analysis.fitting.result import Fit
from outlast.analysis.fitting.search import search
from outlast.analysis.fitting.stresses import Stress, design_of, read_stresses, require_contrast
from outlast.core.distributions.discretizer import Discretizer
from outlast.core.errors import ParameterError, brief
from outlast.core.plugins.parameters import parameter_ranges

# With fewer failures for each parameter, the likelihood is too skewed for its curvature to describe it.
FEW_FAILURES_EACH = 10


class ModelOptions(TypedDict, total=False):
    """The options of `fit` that lead to one `Fit`."""

    stress: Mapping[str, str] | None
    use: Mapping[str, float | str] | None
    modes: str | None
    forecast: float | None


@overload
def fit(
    data: LifeData | ArrayLike,
    family: Family | str,
    *,
    fixed: Mapping[str, Any] | None = None,
    discretizer: Discretizer | None = None,
    by: None = None,
    **model: Unpack[ModelOptions],
) -> Fit: ...
@overload
def fit(
    data: LifeData | ArrayLike,
    family: Family | str,
    *,
    fixed: Mapping[str, Any] | None = None,
    discretizer: Discretizer | None = None,
    by: str,
    **model: Unpack[ModelOptions],
) -> Groups: ...
def fit(
    data: LifeData | ArrayLike,
    family: Family | str,
    *,
    fixed: Mapping[str, Any] | None = None,
    discretizer: Discretizer | None = None,
    stress: Mapping[str, str] | None = None,
    use: Mapping[str, float | str] | None = None,
    modes: str | None = None,
    by: str | None = None,
    forecast: float | None = None,
) -> Fit | Groups:
    """The member of a family, given as a class or by name, under which the data are most likely.

    A failure at t contributes f(t), a running unit S(t), and a failure between two times the probability between
    them. Each is divided by the probability of being recorded, if the unit entered late or is right-truncated. `data`
    may also be a plain list of failure times.

    `fixed` holds parameters at given values. With a `discretizer`, the data are counts of cycles or demands, and the
    law fitted is the discrete one that it makes of the family. If no estimate exists, the error says why.

    | option | meaning | result |
    | --- | --- | --- |
    | `stress`, `use` | by column: "arrhenius", "power" or "exponential", and the value in use | `AcceleratedFit` |
    | `modes` | the column of failure modes, which compete | `CompetingModes` |
    | `by` | the column of groups | `Groups` |
    | `forecast` | how much longer the running units will run | a `forecast` on each fit |

    >>> data = LifeData(lower=[410, 980, 1350, 1500], upper=[410, 980, 1350, math.inf], count=[1, 1, 1, 4])
    >>> result = fit(data, "Weibull")
    >>> round(result.distribution.shape, 2), round(result.standard_errors["shape"], 2)
    (1.87, 1.01)
    """
    data = as_life_data(data)
    # Reading the stresses now refuses a wrong one once, and not for each group or mode.
    used = [each.name for each in read_stresses(data, stress, use)]
    data = data.using(*used, *(str(name) for name in (modes, by) if name is not None))
    if forecast is not None:
        forecast = checked_horizon(forecast, data.running_units)

    def fit_rows(rows: LifeData) -> Fit:
        found = fit_law(rows) if modes is None else fit_modes(rows, str(modes), fit_law)
        return attrs.evolve(found, horizon=forecast) if forecast and rows.running_units else found

    def fit_law(rows: LifeData) -> Fit:
        return _fit(rows, build_likelihood(rows, family, fixed, discretizer, read_stresses(rows, stress, use)))

    return fit_rows(data) if by is None else fit_groups(data, str(by), fit_rows)


def _fit(data: LifeData, likelihood: Likelihood) -> Fit:
    discretizer, stresses = likelihood.discretizer, likelihood.stresses
    if likelihood.free:
        existence.require_failures(data)
        require_contrast(data, stresses)
        existence.require_information(data, likelihood)
    peak = accelerated_peak(likelihood) if stresses else newton_peak(likelihood) or search(likelihood)
    parent = peak.likelihood.member(peak.point)
    values = {name: getattr(parent, name) for name in parameter_ranges(likelihood.family)}
    discrete = discretizer.discretize_quietly(parent) if discretizer else None
    warnings = peak.warnings + (discrete.warnings if discrete else ()) + _sample_warnings(data, peak)
    return (AcceleratedFit if stresses else Fit)(
        distribution=discrete or parent,
        parent=parent,
        parameters={name: value for name, value in values.items() if value is not None},
        estimated=tuple(likelihood.free),
        log_likelihood=peak.value,
        data=data,
        warnings=warnings + (stress_warnings(data, peak) if stresses else ()) + data.warnings,
        peak=peak,
    )


def build_likelihood(
    data: LifeData,
    family: Family | str,
    fixed: Mapping[str, Any] | None,
    discretizer: Discretizer | None = None,
    stresses: tuple[Stress, ...] = (),
) -> Likelihood:
    """The likelihood that a user's arguments describe, once they are checked."""
    family = find_family(family)
    if not isinstance(fixed := {} if fixed is None else fixed, Mapping):
        raise ParameterError(f'fixed must map parameters to values, such as {{"shape": 2}}, not {brief(fixed)}.')
    if not (discretizer is None or isinstance(discretizer, Discretizer)):
        raise ParameterError(
            f"The discretizer must be one such as Concentration(points=None, step=1), not {brief(discretizer)}."
        )
    free = free_ranges(family, fixed)
    if stresses:
        free |= coefficient_ranges(family, discretizer, stresses)
    observations = Observations.of(data, discrete=discretizer is not None, design=design_of(stresses))
    likelihood = Likelihood(
        family=family,
        free=free,
        held=dict(fixed),
        observations=observations,
        discretizer=discretizer,
        stresses=stresses,
    )
    likelihood = likelihood if stresses else _within_default_interval(likelihood)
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
