"""The sets of variables that are copies of each other, and so share one role in a failure."""

import collections
import contextlib
from collections.abc import Hashable

from outlast.core.errors import OutlastError, listed
from outlast.core.estimation.limit_state import law_key
from outlast.core.estimation.problem import Problem
from outlast.core.formulas.expression import Copy, Hidden
from outlast.core.formulas.symmetry import interchangeable
from outlast.core.systems.contents import Contents


def groups_of(problem: Problem, contents: Contents) -> dict[str, tuple[str, ...]]:
    """By label, the names of what `copies` made from one variable, and of interchangeable variables of one law."""
    origins: dict[str, list[str]] = {}
    laws: dict[Hashable, list[str]] = {}
    # The margin of a structure, if the estimator had no need of it, could cost more than the answer did.
    variables, has_margin = contents.variables, "limit_state" in vars(problem) or not contents.has_logic
    for variable in variables:
        if isinstance(variable, Copy):
            origins.setdefault(variable.origin, []).append(variable.name)
        elif has_margin and not isinstance(variable, Hidden):
            laws.setdefault(law_key(variable.distribution), []).append(variable.name)
    found = [(origin, names) for origin, names in origins.items() if len(names) > 1]
    if candidates := [names for names in laws.values() if len(names) > 1]:
        stems = collections.Counter(_stem(variable.name) for variable in variables)
        with contextlib.suppress(OutlastError):
            found += [(_title(names, stems), names) for names in _same_role(problem, candidates)]
    return {f"{title} ({len(names):,} copies)": tuple(names) for title, names in found}


def _same_role(problem: Problem, candidates: list[list[str]]) -> list[list[str]]:
    state = problem.limit_state
    row_of = {name: row for row, name in enumerate(state.names)}
    rows = [[row_of[name] for name in names if name in row_of] for names in candidates]
    return [[state.names[row] for row in each] for each in interchangeable(state.program, rows)]


def _stem(name: str) -> str:
    return name.rstrip("0123456789_")


def _title(names: list[str], stems: collections.Counter[str]) -> str:
    """S for S1 to S50, unless another variable is an S too."""
    stem = _stem(names[0])
    is_theirs_alone = stem and stems[stem] == len(names) and all(_stem(name) == stem for name in names)
    return stem if is_theirs_alone else listed(names, most=2)
