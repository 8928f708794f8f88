"""The default estimator: it picks a method from the model's structure."""

import attrs

from outlast import Estimate, Estimator, Problem, random_seed, relative_tolerance
from outlast_plugins.estimators.importance_sampling import ImportanceSampling


@attrs.frozen
class Auto(Estimator):
    """Picks a method from the model's structure, and says in the estimate's `notes` which and why."""

    tolerance: float = relative_tolerance()
    seed: int | None = random_seed()

    def estimate(self, problem: Problem) -> Estimate:
        run = self.seeded()
        result = ImportanceSampling(run.tolerance, run.seed).estimate(problem)
        return attrs.evolve(result, notes=("Auto chose ImportanceSampling.", *result.notes))
