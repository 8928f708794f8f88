"""The data for which it can be told at a glance that no estimate exists."""

import numpy as np

from outlast.analysis.fitting.life_data import LifeData, counted
from outlast.analysis.fitting.likelihood import Likelihood, NoEstimateError
from outlast.core.errors import NotApplicableError
from outlast.core.wording import fixed_hint, in_form
from outlast.numerics.arrays import Mask


def hold_hint(likelihood: Likelihood) -> str:
    """How to hold the parameter that is most often known from experience."""
    names = list(likelihood.free)
    return fixed_hint(next((name for name in names if name.startswith(("shape", "sigma"))), names[-1]))


def require_failures(data: LifeData) -> None:
    """Refuse data in which nothing failed."""
    if not data.failures:
        flags = "--family Weibull --fix shape=2 --lower-bound"
        way = in_form(
            keyword='call zero_failure_bound(data, "Weibull", fixed={"shape": 2})',
            flag=f"pass {flags}",
            key=f"run `outlast fit FILE {flags}`, and write the distribution that it gives here",
        )
        raise NoEstimateError(
            f"No unit failed, so no estimate exists: the longer the life, the better it explains "
            f"{counted(data.running_units, 'running unit')}. The data do give a lower bound on life for an assumed "
            f"shape: {way}."
        )


def require_support(data: LifeData, likelihood: Likelihood) -> None:
    """Refuse a row that lies beyond an end of the support which no free parameter moves."""
    if likelihood.family.log_location_scale() and data.lower.min() > 0:
        return
    (low, high), name = likelihood.fixed_ends, likelihood.family.__name__
    if low is not None and data.lower.min() <= low:
        impossible = (data.upper < low) | ((low >= 0) & (data.lower < 0) & np.isfinite(data.lower))
        if (at_end := data.upper == low).any():
            impossible |= at_end & ~(data.exact & np.isfinite(likelihood.specimens[0].logpdf(low)))
        _refuse(
            data,
            impossible,
            f"{name} takes only values above {low:g}. If the unit failed at once, give it as found failed, with lower "
            "0 and upper the first time at which that could be seen. For values with a sign, choose a family such as "
            "Normal.",
        )
    if high is not None and high < np.inf:
        impossible = np.where(data.exact, data.lower > high, data.lower >= high)
        _refuse(data, impossible, f"{name} takes only values below {high:g}. Choose another family.")


def _refuse(data: LifeData, impossible: Mask, reason: str) -> None:
    if (impossible := impossible & (data.count > 0)).any():
        raise NotApplicableError(f"{data.describe_row(impossible)}: {reason}")


def require_information(data: LifeData, likelihood: Likelihood) -> None:
    """Refuse data that one single life would explain perfectly: they show no spread for a family to match."""
    present = data.count > 0
    last_working = data.last_working[present]
    reached, failed_by = last_working.max(), data.upper[present].min()
    unseen = (last_working == data.watched_from[present]).all()
    if unseen or (reached == 0 < failed_by and not likelihood.discretizer and data.lower.min() >= 0):
        raise NoEstimateError(
            "Every unit had already failed when it was first inspected, so no estimate exists: the shorter the life, "
            "the better it explains that. Add the units that were still working, or inspect sooner."
        )
    if reached > failed_by or len(likelihood.free) - len(likelihood.stresses) < 2:
        return
    if (data.exact | data.running)[present].all():
        cause = "The only failure is" if data.failures == 1 else "The failures all lie at"
        cause += f" the longest time, {failed_by:g}"
    else:
        where = f"of {reached:g}" if reached == failed_by else f"between {reached:g} and {failed_by:g}"
        cause = f"One and the same life {where} would explain every row"
    raise NoEstimateError(
        f"{cause}, so the data show no spread and {likelihood.family.__name__} has no finite estimate. Assume a shape "
        f"from experience and hold it with {hold_hint(likelihood)}, fit a family of one parameter such as Exponential, "
        "or wait for more data."
    )
