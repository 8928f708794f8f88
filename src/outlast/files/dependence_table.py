"""A `[[dependence]]` table of a model file."""

import ast
from collections.abc import Mapping
from typing import Any

import attrs

from outlast.core.errors import ModelError, suggest
from outlast.core.formulas.dependence import Group, couple
from outlast.core.systems.interface import flatten
from outlast.files.notation import Interpreter
from outlast.files.syntax import read_tree, spelling

_EXAMPLES = {"variables": '["P", "M"]', "copula": '"GaussianCopula(pearson=0.5)"'}


@attrs.frozen(eq=False)
class DependenceTable:
    """The `names` of variables, or of lists of copies, and the `copula` that joins them all."""

    names: tuple[str, ...]
    copula: ast.expr

    def apply(self, interpreter: Interpreter) -> Group:
        """Couple the variables, and let their names stand for the coupled ones from now on."""
        originals = [interpreter.names[name] for name in self.names]
        members = couple(flatten(originals), interpreter.plugin(self.copula, "copulas"))
        rest = iter(members)
        for name, original in zip(self.names, originals, strict=True):
            interpreter.names[name] = [next(rest) for _ in original] if isinstance(original, list) else next(rest)
        return members[0].group


def read_dependence(
    table: Mapping[str, Any], definitions: Mapping[str, tuple[str, str, Any]], taken: Mapping[str, str]
) -> DependenceTable:
    """`definitions` has each name's section, key and definition, and `taken` the group of each that is in one."""
    for key in table:
        if key not in _EXAMPLES:
            remedy = suggest(key, _EXAMPLES)
            if not remedy.startswith("Did"):
                remedy = f"A correlation goes inside the copula, as in copula = {_EXAMPLES['copula']}."
            raise ModelError(f"There is no key {key[:80]!r}, only variables and copula. {remedy}")
    written = table.get("variables")
    if not (isinstance(written, list) and written and all(isinstance(each, str) for each in written)):
        raise ModelError(f"It needs a list of names in quotes. Write one such as variables = {_EXAMPLES['variables']}.")
    if not isinstance(table.get("copula"), str):
        raise ModelError(f"It needs a copula in quotes. Write one such as copula = {_EXAMPLES['copula']}.")
    names = tuple(map(spelling, written))
    for name in names:
        if name not in definitions:
            known = [key for section, key, _ in definitions.values() if section == "variables"]
            raise ModelError(f"There is no variable {name[:80]!r}. {suggest(name, known)}")
        section, _, definition = definitions[name]
        if section != "variables" and not _is_copies(definition):
            raise ModelError(
                f"{name!r} is under [{section}], and is not a variable. List names from [variables], or the name of "
                'a part such as "copies(pump, 3)".'
            )
        if name in taken:
            raise ModelError(
                f"{name!r} is in two groups: this one and {taken[name]}. List all the variables that depend on each "
                "other in one, with a matrix of correlations if they differ."
            )
    if len(names) == 1 and definitions[names[0]][0] == "variables":
        raise ModelError(f"It lists only {names[0]!r}. List two or more variables.")
    return DependenceTable(names, read_tree(table["copula"]))


def _is_copies(definition: object) -> bool:
    called = definition.func if isinstance(definition, ast.Call) else None
    return isinstance(called, ast.Name) and called.id.casefold() == "copies"
