"""The width that Bounds reaches with no settings, and its CPU time, beside Quadrature and FORM.

No peer gives a guaranteed enclosure, so the check is against the reference values.
"""

import time

from limit_states import published
from timing import print_table

from outlast import NotApplicableError, estimate
from outlast.estimators import FORM, Bounds, Quadrature


def run(system, estimator):
    """The estimate, or `None` if it is refused, and the CPU seconds."""
    start = time.process_time()
    try:
        result = estimate(system, estimator)
    except NotApplicableError:
        result = None
    return result, time.process_time() - start


def row(case):
    system = case.system()
    (enclosure, seconds), (integral, integral_seconds), (point, _) = (
        run(system, estimator) for estimator in (Bounds(), Quadrature(), FORM())
    )
    for result in filter(None, (enclosure, integral)):
        if not case.covered_by(result):
            raise SystemExit(f"{case.name}: {result.method} gives {result.interval}, which misses the reference value.")
    return [
        case.name,
        len(case.variables),
        case.failure_probability,
        "{:.3g} to {:.3g}".format(*enclosure.interval),
        f"{enclosure.relative_half_width:.1%}",
        f"{enclosure.evaluations:,}",
        seconds,
        *([f"{integral.relative_half_width:.0e}", integral_seconds] if integral else ["refused", ""]),
        point.failure_probability / case.failure_probability if point else "refused",
    ]


if __name__ == "__main__":
    header = ["problem", "variables", "reference", "enclosure", "half-width", "boxes", "seconds"]
    print_table([*header, "Quadrature's half-width", "seconds", "FORM / reference"], [*map(row, published())])
