"""Groups of units, fitted side by side."""

from collections.abc import Callable, Iterable, Mapping

import attrs
import numpy as np

from outlast.analysis.fitting.goodness import RatioTest
from outlast.analysis.fitting.life_data import LifeData
from outlast.analysis.fitting.likelihood import Family, NoEstimateError
from outlast.analysis.fitting.result import Fit
from outlast.core.errors import NotApplicableError, OutlastError, ParameterError, PluginError, listed, suggest
from outlast.core.result import Result
from outlast.core.wording import option_name
from outlast.numerics.arrays import Mask

MAX_LABELS = 50


@attrs.frozen(kw_only=True, eq=False)
class Groups(Result):
    """A fit for each of the `groups` in a `column`, and for each group that has none, why it was `refused`.

    `difference` tests these fits against one fit to all their units: a small p-value says that the groups differ. It is
    `None` if there are not two regular fits to compare.
    """

    column: str
    groups: Mapping[str, Fit]
    difference: RatioTest | None
    refused: Mapping[str, str]
    warnings: tuple[str, ...]

    @property
    def aic(self) -> float:
        """That of all the fits together."""
        return sum(each.aic for each in self.groups.values())


def labelled_rows(data: LifeData, column: str, among: Mask, kind: str) -> dict[str, Mask]:
    """The marked rows that bear each label in a column. Labels that differ only in case or spacing are one."""
    among = among & (data.count > 0)
    values, places = np.unique(data.column(column)[among], return_inverse=True)
    if values.size > MAX_LABELS:
        raise ParameterError(
            f"{column!r} has {values.size:,} different values, and a fit takes at most {MAX_LABELS} {kind}s. Merge "
            f"some or, if it is a measurement, use {option_name('stress')}."
        )
    spellings: dict[str, str] = {}
    found: dict[str, Mask] = {}
    for place, value in enumerate(values.tolist()):
        label = _label(value)
        rows = found.setdefault(spellings.setdefault(label.casefold(), label), np.zeros_like(among))
        rows[among] |= places == place
    if "" in found:
        raise ParameterError(
            f"{data.describe_row(found[''])} has no {kind} in {column!r}. Fill it in, with a word such as other if it "
            "is not known."
        )
    return found


def pick(rows: Mapping[str, Mask], label: object, kind: str) -> Mask:
    """The rows of the label that a user names."""
    for name, marked in rows.items():
        if name.casefold() == _label(label).casefold():
            return marked
    raise ParameterError(f"There is no {kind} {_label(label)[:80]!r}. {suggest(_label(label), rows)}")


def _label(value: object) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.15g}"
    return " ".join(str(value).split())


def fit_groups(data: LifeData, column: str, fit_rows: Callable[[LifeData], Fit]) -> Groups:
    """Each group by itself, and the likelihood-ratio test of whether one fit would do for all."""
    rows = labelled_rows(data, column, data.count > 0, "group")
    if len(rows) < 2:
        raise ParameterError(f"Every unit is in one group of {column!r}. Leave out {option_name('by')}.")
    fits, errors = {}, {}
    for name, marked in rows.items():
        try:
            fits[name] = fit_rows(data.subset(marked))
        except (NotApplicableError, ParameterError) as error:
            errors[name] = error
    if not fits:
        name, first = next(iter(errors.items()))
        kind = ParameterError if isinstance(first, ParameterError) else NoEstimateError
        raise kind(f"No group has a fit. For {name!r}: {first}") from first
    difference, warnings = None, []
    if len(fits) > 1 and all(each.is_regular for each in fits.values()):
        difference = _difference(
            list(fits.values()), data.subset(np.sum([rows[name] for name in fits], 0) > 0), fit_rows
        )
    if errors:
        warnings.append(f"There is no fit for {listed(map(repr, errors))}, so the comparison leaves that out.")
    refused = {name: str(error) for name, error in errors.items()}
    return Groups(column=column, groups=fits, difference=difference, refused=refused, warnings=tuple(warnings))


def best_groups(families: Iterable[Family], fit_family: Callable[[Family], Groups]) -> Groups:
    """The groups under the one family that has the least AIC for all of them together."""
    found, errors = [], []
    for family in families:
        try:
            found.append(fit_family(family))
        except NotApplicableError as error:
            errors.append(error)
    if not found:
        raise errors[-1]
    # A family of fewer parameters must not win merely because a thin group has an estimate in no other.
    richest = max(found, key=lambda each: max(len(fit.estimated) for fit in each.groups.values()))
    rivals = [each for each in found if each.groups.keys() == richest.groups.keys()]
    return min(rivals, key=lambda each: (not all(fit.is_regular for fit in each.groups.values()), each.aic))


def _difference(fits: list[Fit], data: LifeData, fit_rows: Callable[[LifeData], Fit]) -> RatioTest | None:
    try:
        pooled = fit_rows(data)
    except PluginError:
        raise
    except OutlastError:
        return None
    # Groups that lack some of the failure modes are not nested in the pooled fit in the regular way.
    if not pooled.estimated or any(set(each.estimated) != set(pooled.estimated) for each in fits):
        return None
    gain = sum(each.log_likelihood for each in fits) - pooled.log_likelihood
    return RatioTest.of(gain, (len(fits) - 1) * len(pooled.estimated))
