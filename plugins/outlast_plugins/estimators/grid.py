"""The sum over all combinations of discretized variables."""

import keyword
from collections.abc import Iterable, Mapping

import attrs

from outlast import (
    DiscreteDistribution,
    Discretizer,
    Estimate,
    Estimator,
    ParameterError,
    Problem,
    brief,
    count,
    listed,
    notation,
    relative_tolerance,
    suggest,
)
from outlast_plugins.estimators._grid.fixed import MAX_EVALUATIONS, fixed_grid
from outlast_plugins.estimators._grid.refinement import refined_grid

Choices = Mapping[str, Discretizer] | Iterable[tuple[str, Discretizer]]

_TOLERANCE = 0.01
# Without a budget, the automatic grid makes this many evaluations: fewer of a long formula, or of a user's own code.
_USUAL_BUDGET, _USUAL_STEPS, _BLACK_BOX_BUDGET = 50_000_000, 40, 1_000_000
_SETTINGS = ("discretizer", "per_variable", "budget", "tolerance")


@attrs.frozen(init=False, repr=False)
class Grid(Estimator):
    """Discretizes each variable, and sums the probabilities of the combinations where the margin is positive.

    With no discretizer it refines a normal-score grid within a `budget` of evaluations, and estimates its own error.
    With one, its error is unknown, and `budget` is the size past which it refuses, by default 2e9.

    A variable may have its own discretizer, as in `Grid(Gauss(points=5), load=Quantile(points=100))`. For a name that
    cannot be a keyword, give `per_variable` a mapping or a list of pairs. Discrete variables keep their own points.

    >>> from outlast import estimate, load
    >>> from outlast.discretizers import MomentMatched, ReversedHazard
    >>> rod = load("docs/examples/tension_rod.toml").system
    >>> round(estimate(rod, Grid()).reliability, 4)
    0.6412
    >>> round(estimate(rod, Grid(MomentMatched(ReversedHazard(points=9)))).reliability, 4)
    0.6409
    """

    discretizer: Discretizer | None = None
    per_variable: tuple[tuple[str, Discretizer], ...] = ()
    budget: int | None = count(None)
    tolerance: float = relative_tolerance()

    def __init__(
        self,
        discretizer: Discretizer | Mapping[str, Discretizer] | None = None,
        *,
        per_variable: Choices = (),
        budget: int | None = None,
        tolerance: float = _TOLERANCE,
        **named: Discretizer,
    ) -> None:
        if isinstance(discretizer, Mapping):
            named = {**discretizer, **named}
            discretizer = None
        if discretizer is not None and not isinstance(discretizer, Discretizer):
            raise ParameterError(
                f"Grid needs a discretizer, not {brief(discretizer)}. Write it with its brackets, as in "
                "Grid(Gauss(points=5)), or name the variables, as in Grid(load=Gauss(points=5), area=Taguchi())."
            )
        self.__attrs_init__(discretizer, _pairs(per_variable, named), budget, tolerance)

    def __repr__(self) -> str:
        arguments = [repr(self.discretizer)] if self.discretizer else []
        if all(_is_keyword(name) for name, _ in self.per_variable):
            arguments += [f"{name}={method!r}" for name, method in self.per_variable]
        else:
            arguments.append(f"per_variable={notation(self.per_variable)}")
        arguments += [f"budget={self.budget}"] * (self.budget is not None)
        arguments += [f"tolerance={notation(self.tolerance)}"] * (self.tolerance != _TOLERANCE)
        return f"Grid({', '.join(arguments)})"

    def estimate(self, problem: Problem) -> Estimate:
        state, chosen = problem.limit_state, dict(self.per_variable)
        for name in chosen.keys() - state.names:
            raise ParameterError(
                f"Grid names a variable {name!r}, which the system lacks. {suggest(name, state.names)}"
            )
        continuous = [each.name for each in state.variables if not isinstance(each.distribution, DiscreteDistribution)]
        if self.discretizer:
            chosen = dict.fromkeys(continuous, self.discretizer) | chosen
        elif continuous and not chosen:
            steps = sum(step.operator.cost for step in state.program.steps)
            usual = _USUAL_BUDGET * _USUAL_STEPS // max(steps, _USUAL_STEPS)
            budget = self.budget or (_BLACK_BOX_BUDGET if state.program.black_boxes else usual)
            return refined_grid(problem, method=repr(self), budget=budget, tolerance=self.tolerance)
        if missing := [name for name in continuous if name not in chosen]:
            raise ParameterError(
                f"Grid has no discretizer for {listed(missing)}. Name one for each, or put one for all the rest first, "
                "as in Grid(NormalScore(), ...)."
            )
        budget = self.budget or MAX_EVALUATIONS
        return fixed_grid(problem, chosen, method=repr(self), budget=budget, tolerance=self.tolerance)


def _pairs(per_variable: Choices, named: Mapping[str, Discretizer]) -> tuple[tuple[str, Discretizer], ...]:
    try:
        chosen = {**dict(per_variable), **named}
    except (TypeError, ValueError):
        raise ParameterError('Grid: per_variable must be pairs, as in [("load", Gauss(points=5))].') from None
    for name, method in chosen.items():
        if not isinstance(name, str):
            raise ParameterError(f"Grid needs each variable's name as text, not {brief(name)}. Put it in quotes.")
        if not isinstance(method, Discretizer):
            hint = suggest(name, _SETTINGS)
            raise ParameterError(
                f"Grid has no setting {name!r}, and {brief(method)} is not a discretizer for a variable of that "
                f"name. {hint if hint.startswith('Did') else 'Write one such as Grid(Gauss(points=5)).'}"
            )
    return tuple(chosen.items())


def _is_keyword(name: str) -> bool:
    return name.isascii() and name.isidentifier() and not keyword.iskeyword(name) and name not in (*_SETTINGS, "self")
