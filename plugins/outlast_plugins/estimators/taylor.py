"""The first-order second-moment approximation."""

import math

import attrs
import numpy as np
from scipy import special

from outlast import (
    Estimate,
    Estimator,
    EvaluationBudget,
    LimitState,
    NotApplicableError,
    Problem,
    Range,
    listed,
    parameter,
)
from outlast.numerics.arrays import Array
from outlast_plugins.estimators._domain import require_few_variables
from outlast_plugins.estimators._noise import MAX_ERROR, MAX_NOISE, find_noise, too_noisy
from outlast_plugins.estimators._shares import influences

# If the slopes on the two sides of the mean differ by this share, the margin has a corner, a step or a crest there.
_KINK = 0.2
# A slope steep enough to bring the index below this is checked with one more evaluation.
_SUSPECT_INDEX = 0.1
_REACH = 4.0  # the normal score beyond which a black box is not probed, so that it is given only possible values


@attrs.frozen
class Taylor(Estimator):
    """Takes the margin g to be linear about the means, and normal: β = g(μ) / √Σ(σᵢ ∂g/∂xᵢ)², R = Φ(β).

    It costs 2n + 1 evaluations, with central differences of `step` standard deviations. It is exact for a linear
    margin in normal variables. Otherwise its error is unknown, and can be orders of magnitude for a rare failure.
    The `drivers` are the variables' shares in the variance. A black box costs about 4n more, to check that its
    differences are not those of rounding or noise. Dependent variables must be jointly normal.

    >>> from outlast import Variable, estimate
    >>> from outlast.distributions import Normal
    >>> from outlast.systems import StressStrength
    >>> R, S = Variable("R", Normal(mu=30, sigma=3)), Variable("S", Normal(mu=15, sigma=4))
    >>> result = estimate(StressStrength(strength=R, stress=S), Taylor())
    >>> round(result.reliability_index, 6), round(result.drivers["S"], 6)
    (3.0, 0.64)
    """

    also_known_as = ("FOSM", "MVFOSM")

    step: float = parameter(Range(0, 1), 1e-4)

    def estimate(self, problem: Problem) -> Estimate:
        state, budget = problem.limit_state, EvaluationBudget(problem)
        require_few_variables(state, "Taylor")
        _require_jointly_normal(state)
        distributions = [variable.distribution for variable in state.variables]
        for distribution in distributions:
            distribution.require_moments(2, needed_by="Taylor", instead="Use FORM() or Auto().")
        means = np.array([distribution.mean() for distribution in distributions])
        stds = np.array([distribution.std() for distribution in distributions])
        offsets = self.step * np.diag(stds)
        values = budget.evaluate(
            state.at_physical, means[:, None] + np.hstack([np.zeros((means.size, 1)), offsets, -offsets])
        )
        if not np.isfinite(values).all():
            point = state.in_users_terms(dict(zip(state.names, means.tolist(), strict=True)))
            place = ", ".join(f"{name} = {mean:.6g}" for name, mean in point.items())
            raise NotApplicableError(
                f"Taylor needs a finite margin at the means, and it is infinite or NaN at {place}. Use Auto()."
            )
        ahead, behind = np.split(values[1:] - values[0], 2)
        rise = math.hypot(*(ahead - behind))
        smooth = math.hypot(*(ahead + behind)) < _KINK * rise
        slopes, notes, noise = (ahead - behind) / (2 * self.step), list[str](), None
        if state.program.black_boxes:
            low, high = state.to_physical(np.tile([-_REACH, _REACH], (state.dimension, 1))).T

            def margin(rows: Array) -> Array:
                return budget.evaluate(state.at_physical, (means + rows * stds).clip(low, high).T)

            with np.errstate(all="ignore"):
                noise = find_noise(margin, state.dimension, slopes if smooth else None)
        if noise:
            if noise.size > MAX_NOISE:
                raise too_noisy("Taylor", "the means")
            slopes, smooth = noise.slopes, True
            index = abs(values[0]) / math.hypot(*slopes)
            if (1 + index) * (noise.size + index * noise.slope_error) > MAX_ERROR:
                raise too_noisy("Taylor", "the means")
            notes.append("The black box is rounded or noisy, so its slopes were fitted over longer steps.")
        elif smooth and abs(values[0]) * 2 * self.step < _SUSPECT_INDEX * rise:
            # A step or a pole passes for a steep slope. Half way up a true slope, the margin has risen by half.
            half_way = budget.evaluate(state.at_physical, (means + offsets @ (ahead - behind) / (2 * rise))[:, None])[0]
            smooth = abs(4 * (half_way - values[0]) - rise) < _KINK * rise
        if not smooth:
            raise NotApplicableError(
                "Taylor needs the margin's slope at the means, where it is flat or has a corner, a step or a pole. "
                "Use Auto()."
            )
        std = math.hypot(*slopes)
        index = float(values[0]) / std
        return Estimate(
            reliability=special.ndtr(index),
            failure_probability=special.ndtr(-index),
            evaluations=budget.spent,
            warnings=(
                "The error is unknown: Taylor takes the margin to be linear and normal, and can miss a rare failure "
                "by orders of magnitude. Check it with Auto().",
            ),
            notes=(
                f"To first order the margin has a mean of {values[0]:.6g}, and a standard deviation of {std:.6g}.",
                *notes,
            ),
            method=repr(self),
            **influences(state.names, -slopes / std),
        )


def _require_jointly_normal(state: LimitState) -> None:
    """Only variables that are linear in the hidden ones have their means and covariances where the expansion is."""
    for group in state.groups:
        askew = {each.name: math.cos(place + 1) for place, each in enumerate(group.hidden)}
        points = [group.values_at({name: step * value for name, value in askew.items()}) for step in (-1, 0, 1, 2)]
        used = [name for name in group.names if name in state.user_names]
        rises = np.diff([[point[name] for name in used] for point in points], axis=0)
        if state.stepped.keys() & askew.keys() or not np.allclose(rises, rises[0], rtol=1e-6, atol=0):
            raise NotApplicableError(
                f"Taylor takes dependent variables only if they are normal, with a Gaussian copula. That is not so of "
                f"{listed(used)}. Use FORM() or Auto()."
            )
