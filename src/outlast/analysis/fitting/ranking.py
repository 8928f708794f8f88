"""Several families on the same data, best first."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Unpack

import attrs
from numpy.typing import ArrayLike

from outlast.analysis.fitting import existence
from outlast.analysis.fitting.fit import ModelOptions, build_likelihood, fit
from outlast.analysis.fitting.groups import Groups, best_groups
from outlast.analysis.fitting.life_data import LifeData, as_life_data
from outlast.analysis.fitting.likelihood import Family, find_family, free_ranges
from outlast.analysis.fitting.result import Fit
from outlast.core.distributions.discretizer import Discretizer
from outlast.core.errors import NotApplicableError, ParameterError, suggest
from outlast.core.estimation.stopping import stop_warning
from outlast.core.plugins.keywords import advice_on
from outlast.core.plugins.parameters import parameter_ranges
from outlast.core.plugins.registry import leading_classes
from outlast.core.result import Result


@attrs.frozen(kw_only=True, eq=False)
class Ranking(Result):
    """The `fits` in order of AIC, and for each family that has no estimate, the reason why it was `refused`.

    If Ctrl-C `interrupted` the ranking, it holds only the families that were finished.
    """

    fits: tuple[Fit, ...]
    refused: Mapping[str, str]
    interrupted: bool = False

    @property
    def best(self) -> Fit:
        """The first of the fits."""
        return self.fits[0]

    @property
    def warnings(self) -> tuple[str, ...]:
        """Warnings, if the best family won because its rivals were refused, or by having no shape to estimate."""
        return self.default_warnings + self.shape_warnings

    @property
    def default_warnings(self) -> tuple[str, ...]:
        """A warning, if some families were not tried, or half or more were refused. It belongs before the best fit."""
        if self.interrupted:
            return (stop_warning(KeyboardInterrupt(), "this is the best of only the families that were finished"),)
        if len(self.refused) < len(self.fits):
            return ()
        name, names = self.best.family.__name__, ", ".join(self.refused)
        lead = "comes first only because every other family was" if len(self.fits) == 1 else "leads, but many were"
        first, reason = next(iter(self.refused.items()))
        return (f"{name} {lead} refused: {names}. That is no evidence that it fits. For {first}: {reason}",)

    @property
    def shape_warnings(self) -> tuple[str, ...]:
        """A warning, if the best family won by having no shape to estimate."""
        form = self.best.family.log_location_scale()
        if form is None or form.scale is None or len(self.fits) + len(self.refused) == 1:
            return ()
        return (
            f"{self.best.family.__name__} has a fixed shape, which its bounds take as known. Unless experience "
            "supports that shape, they are too narrow: quote those of a family that estimates it.",
        )


def rank_families(
    data: LifeData | ArrayLike,
    families: Iterable[Family | str] | str | None = None,
    *,
    fixed: Mapping[str, Any] | None = None,
    discretizer: Discretizer | None = None,
    progress: Callable[[str], None] | None = None,
    **model: Unpack[ModelOptions],
) -> Ranking:
    """Fit several families and order them by AIC. A fit whose support ends on an observation comes after the rest.

    By default the families are the usual models of life: the registered log-location-scale ones that have a free
    shape or a constant hazard. If the data hold negative values, they are those that span the whole line. With
    `"all"`, they are all that can be fitted. A parameter in `fixed` is held in each family that has it.
    `stress`, `use`, `modes` and `forecast` are passed on to `fit`.
    `progress` is called before each fit, with a line that names it.

    >>> ranking = rank_families([28, 41, 45, 52, 55, 61, 64, 70, 73], ["Exponential", "Weibull", "Lognormal"])
    >>> [each.family.__name__ for each in ranking.fits]
    ['Weibull', 'Lognormal', 'Exponential']
    """
    data, fixed = as_life_data(data), dict(fixed or {})
    chosen = _choose(families, data)
    known = {name: None for family in chosen for name in parameter_ranges(family)}
    if known and (unknown := fixed.keys() - known.keys()):
        name = unknown.pop()
        advice = advice_on(name, known, chosen[0].parameter_synonyms()) if len(chosen) == 1 else suggest(name, known)
        raise ParameterError(f"No family here has a parameter {name!r} to hold fixed. {advice}")
    if not fixed:
        existence.require_failures(data)
    fits, errors, interrupted = [], {}, False
    for place, family in enumerate(chosen, 1):
        held = {name: value for name, value in fixed.items() if name in parameter_ranges(family)}
        try:
            if progress:
                progress(f"Fitting {family.__name__}, {place} of {len(chosen)}")
            fits.append(fit(data, family, fixed=held, discretizer=discretizer, **model))
        except NotApplicableError as error:
            errors[family.__name__] = error
        except KeyboardInterrupt:
            if not fits:
                raise
            interrupted = True
            break
    if not fits:
        raise [*errors.values()][-1]
    fits.sort(key=lambda each: (not each.is_regular, each.aic))
    return Ranking(
        fits=tuple(fits), refused={name: str(error) for name, error in errors.items()}, interrupted=interrupted
    )


def compare_groups(
    data: LifeData,
    families: Iterable[Family | str] | str | None,
    by: str,
    *,
    fixed: Mapping[str, Any],
    discretizer: Discretizer | None = None,
    **model: Unpack[ModelOptions],
) -> Groups:
    """The groups of a column, under the best of some families. A parameter in `fixed` rules out those that lack it."""
    chosen = _choose(families, data)
    able = [family for family in chosen if fixed.keys() <= parameter_ranges(family).keys()] or chosen
    return best_groups(able, lambda family: fit(data, family, fixed=fixed, discretizer=discretizer, by=by, **model))


def _choose(families: Iterable[Family | str] | str | None, data: LifeData) -> list[Family]:
    if families is not None:
        families = [families] if isinstance(families, str) or not isinstance(families, Iterable) else list(families)
    if families is None or "all" in families:
        declared = [family for family in leading_classes("distributions") if _is_all_numbers(family)]
        families = [family for family in declared if families or _is_usual(family, data)]
    if not (chosen := list(dict.fromkeys(map(find_family, families)))):
        raise ParameterError('There is no family to rank. Name some, such as ["Weibull", "Lognormal"].')
    return chosen


def _is_all_numbers(family: Family) -> bool:
    """Whether a family needs nothing but numbers. A wrapper needs a distribution too."""
    try:
        return bool(free_ranges(family, {}))
    except NotApplicableError:
        return False


def _is_usual(family: Family, data: LifeData) -> bool:
    if data.upper.min() >= 0:
        # A family that fixes its shape, but for the exponential, would win by chance, with bounds too narrow.
        return (form := family.log_location_scale()) is not None and form.scale in (None, 1)
    try:
        return build_likelihood(data, family, None).fixed_ends == (-math.inf, math.inf)
    except NotApplicableError:
        return False
