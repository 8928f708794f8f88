"""The grid of the discretizers that the user chose."""

from collections.abc import Mapping

import attrs

from outlast import (
    DiscreteDistribution,
    Discretizer,
    Estimate,
    NotApplicableError,
    Problem,
    UndefinedMarginError,
    Variable,
    listed,
)
from outlast_plugins.estimators._grid.layout import Layout
from outlast_plugins.estimators._grid.product import Axis
from outlast_plugins.estimators._grid.summation import Tally

# Some tens of seconds of work.
MAX_EVALUATIONS = 2_000_000_000


def own_warnings(laws: Mapping[str, DiscreteDistribution]) -> list[str]:
    """Each of the laws' warnings once, after the names of the variables that it concerns."""
    concerned: dict[str, list[str]] = {}
    for name, law in laws.items():
        for warning in law.warnings:
            concerned.setdefault(warning, []).append(name)
    return [f"{listed(names)}: {warning}" for warning, names in concerned.items()]


def fixed_grid(
    problem: Problem, discretizers: Mapping[str, Discretizer], *, method: str, budget: int, tolerance: float
) -> Estimate:
    """The sum over the points of each variable's discretizer. A variable without one is discrete already."""
    layout = Layout(problem)
    laws: dict[str, DiscreteDistribution] = {}
    axes: dict[str, Axis] = {}
    for variable in problem.limit_state.variables:
        laws[variable.name] = _law(variable, discretizers.get(variable.name))
        axes[variable.name] = layout.axis(variable.name, laws[variable.name])
        grew = axes[variable.name].values.size > 1
        if grew and layout.cost({name: axis.values.size for name, axis in axes.items()}) > budget:
            raise NotApplicableError(
                f"The grid over {problem.limit_state.dimension} variables takes more than its budget of {budget:,} "
                "evaluations. Use Auto(), whose cost does not multiply with each variable; or take fewer points, "
                "or give Grid a larger budget=."
            )
    tally = Tally()
    for part in layout.parts(axes):
        tally += part
        # Whatever the combinations still to come, these undefined ones are too many: say so now.
        _settle(tally, 0.5, tolerance)
        if tally.defined:
            partial = f"Only {tally.defined:.3%} of the grid's probability is summed, and the rest may be unlike it."
            problem.report(_estimate(tally, method=method, converged=False, warnings=partial))
    smaller = min(tally.failed, tally.survived)
    warnings = [*own_warnings(laws), *_settle(tally, smaller, tolerance)]
    result = _estimate(tally, method=method, warnings=warnings)
    if not discretizers:
        failing, working = result.failure_probability, result.reliability
        return attrs.evolve(
            result, interval=(failing, failing), reliability_interval=(working, working), interval_kind="exact"
        )
    dropped = min(sum(law.dropped_mass for law in laws.values()), 1.0)
    if not smaller:
        outcome = "survives" if tally.failed else "fails"
        warnings.append(f"No combination of the points {outcome}: they cannot resolve so small a probability.")
    elif dropped > tolerance * smaller and not any(law.warnings for law in laws.values()):
        warnings.append(f"The points leave out a probability of {dropped:.2g}, which may matter beside {smaller:.2g}.")
    warnings.append("With a fixed discretizer the error is unknown, and may be large. Grid() estimates its own.")
    return attrs.evolve(result, converged=smaller > 0, warnings=tuple(warnings))


def _law(variable: Variable, discretizer: Discretizer | None) -> DiscreteDistribution:
    if discretizer is None:
        assert isinstance(variable.distribution, DiscreteDistribution)
        return variable.distribution
    try:
        return discretizer.discretize_quietly(variable.distribution)
    except NotApplicableError as error:
        raise NotApplicableError(f"Variable {variable.name}: {error}") from error


def _settle(tally: Tally, smaller: float, tolerance: float) -> tuple[str, ...]:
    try:
        return tally.undefined.settle(smaller, tolerance)
    except UndefinedMarginError as error:
        raise UndefinedMarginError(
            f"{error} If it is a discretizer that gives such a point its weight, Grid() avoids it."
        ) from None


def _estimate(tally: Tally, *, method: str, warnings: str | list[str], converged: bool = True) -> Estimate:
    return Estimate(
        reliability=tally.share(failure=False),
        failure_probability=tally.share(failure=True),
        evaluations=tally.evaluations,
        converged=converged,
        warnings=warnings,
        method=method,
    )
