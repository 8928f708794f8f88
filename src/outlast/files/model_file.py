"""Reading a TOML model file."""

import ast
import contextlib
import functools
import graphlib
import keyword
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from outlast.core.distributions.adapter import Estimated
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import (
    FileError,
    ModelError,
    NotApplicableError,
    OutlastError,
    OutlastWarning,
    brief,
    listed,
    suggest,
)
from outlast.core.estimation.problem import checked_time
from outlast.core.formulas.expression import Variable
from outlast.core.plugins.registry import Registry
from outlast.core.systems.compiled import CompiledSystem, Leaf
from outlast.core.systems.interface import Component
from outlast.core.systems.parts import as_system, fixed_reliability
from outlast.core.wording import in_form
from outlast.files.dependence_table import DependenceTable, read_dependence
from outlast.files.model import Model, Vectorized
from outlast.files.model_tables import DEFINING, read_tables
from outlast.files.notation import Interpreter, is_number
from outlast.files.syntax import names_used, read_tree, spelling
from outlast.numerics.graphs import children_first

if TYPE_CHECKING:
    from outlast.analysis.fitting.result import Fit
    from outlast.analysis.uncertain.bounds import Source

FORMAT = 1

_MODEL_KEYS = ("system", "title", "time_unit", "estimator", "at", "format")
_KEY_SYNONYMS = {
    **dict.fromkeys(("time", "t", "mission", "mission_time"), "at"),
    **dict.fromkeys(("method", "solver"), "estimator"),
    "name": "title",
}


class ModelFile:
    """A file that has been read and checked once, and can then be built with any values of its constants."""

    def __init__(self, path: Path, registry: Registry | None = None) -> None:
        self._path, self._registry, self._at_means = path, registry, False
        tables = read_tables(path)
        self._header = self._read_header(tables.get("model", {}))
        self._notes: list[str] = []
        self._data_files: list[Path] = []
        self._is_built = False
        self._fits: dict[tuple[str, str], tuple[str, Fit]] = {}
        # For each name: its section, its key as written, and a number, a syntax tree or a fit.
        self._definitions: dict[str, tuple[str, str, Any]] = {}
        for section in DEFINING:
            for key, value in tables.get(section, {}).items():
                with self._at(section, key):
                    self._definitions[self._new_name(key)] = section, key, self._read_definition(section, key, value)
        self._groups: dict[str, DependenceTable] = {}
        # The key in `_groups` of each name that is coupled.
        self._group_of: dict[str, str] = {}
        for number, table in enumerate(tables.get("dependence", ()), 1):
            with self._at("[dependence]", key := f"group {number}"):
                group = self._groups[key] = read_dependence(table, self._definitions, self._group_of)
                self._group_of |= dict.fromkeys(group.names, key)
        self._order = self._sort()
        self._check_uncertain()

    def build(self, constants: Mapping[str, Any], interpreter: Interpreter | None = None) -> Model:
        """The model, with these values in place of the file's own. A distribution stands in for a fit."""
        overrides, self._at_means = self._check_overrides(constants), False
        known = {
            id(fit): overrides.pop(spelling(key)) for key, fit in self._fits.values() if spelling(key) in overrides
        }
        sources: dict[str, Source] = {key: fit for key, fit in self._fits.values() if id(fit) not in known}
        interpreter = interpreter or Interpreter({}, self._registry)
        # Every name is there from the start, so that a misspelt one can be matched against them all.
        interpreter.names = dict.fromkeys(self._definitions)
        groups = {}
        for name in self._order:
            if name in self._groups:
                with self._at("[dependence]", name):
                    groups[name] = self._groups[name].apply(interpreter)
                continue
            section, key, definition = self._definitions[name]
            with self._at(section, key):
                definition = overrides.get(name, known.get(id(definition), definition))
                value = _evaluate(interpreter, "constants" if name in overrides else section, key, definition)
                if section == "uncertain" and name not in overrides:
                    from outlast.analysis.uncertain.bounds import point_value

                    sources[key], value = value, point_value(key, value)
                    self._at_means = not self._is_built
                interpreter.names[name] = value
            self._warn(interpreter, section, key)
        found: dict[str, dict[str, Any]] = {section: {} for section in ("constants", "variables", "parts")}
        for name, (section, key, _) in self._definitions.items():
            kind = "parts" if isinstance(interpreter.names[name], list) else section
            found["constants" if kind == "uncertain" else kind][key] = interpreter.names[name]
        header = self._header
        with self._at("model", "system"):
            system = as_system(interpreter.value(header["system"]), "The system")
        self._warn(interpreter, "model", "system")
        self._is_built = True
        with self._at("model", "estimator"):
            estimator = interpreter.plugin(header["estimator"], "estimators") if "estimator" in header else None
        with self._at("model", "at"):
            at = interpreter.value(header["at"]) if isinstance(header.get("at"), ast.expr) else header.get("at")
            at = checked_time(at)
        return Model(
            system=system,
            estimator=estimator,
            at=at,
            title=header.get("title", self._path.stem),
            time_unit=header.get("time_unit", ""),
            path=self._path,
            notes=tuple(self._notes),
            data_files=tuple(self._data_files),
            sources=sources,
            rebuild=lambda more: self.build({**constants, **more}),
            vectorize=functools.partial(self._vectorize, constants),
            constants=found["constants"],
            variables=found["variables"],
            dependence=tuple(groups[key] for key in self._groups),
            parts=found["parts"],
        )

    def _warn(self, interpreter: Interpreter, section: str, key: str) -> None:
        """Warn of the doubts about an entry, and keep them as notes. Later builds are trials, and may be extreme."""
        if not self._is_built:
            for doubt in interpreter.doubts:
                self._notes.append(f"{key}: {doubt}")
                warnings.warn(f"{self._path}: [{section}] {key}: {doubt}", OutlastWarning, stacklevel=4)
        interpreter.doubts.clear()

    def _vectorize(self, constants: Mapping[str, Any], at: float | None) -> Vectorized | None:
        """The syntax trees tell which uncertain constants each leaf rests on, so that it can be tabulated in them."""
        from outlast.files.leaf_arrays import tabulated

        if self._groups:
            return None
        model = self.build(constants, tracer := _Tracer(self._registry))
        laws = {key: law for key, law in model.sources.items() if not isinstance(law, Estimated)}
        rests_on: dict[str, set[str]] = {}

        def behind(definition: object) -> set[str]:
            return set().union(*(rests_on[name] for name in self._uses(definition)))

        uses: dict[tuple[str, ...], set[str]] = {}
        for name in self._order:
            section, key, definition = self._definitions[name]
            rests_on[name] = {key} if key in laws else set() if key in constants else behind(definition)
            if section == "variables":
                uses[key,] = set(rests_on[name])
        if not laws or len(laws) < len(model.sources) or behind(self._header.get("at")):
            return None
        for component, node in tracer.components:
            uses.setdefault(_origins(component), set()).update(behind(node))
        try:
            compiled = CompiledSystem(model.system)
        except NotApplicableError:
            return None
        used = [sorted(uses.get(_origins(leaf), laws)) for leaf in compiled.leaves]
        return tabulated(compiled, at, laws, used, lambda values: model.with_sources(values).system)

    @contextlib.contextmanager
    def _at(self, section: str, key: str = "") -> Iterator[None]:
        place = f"{self._path}: [{section[:80]}]{' ' + key[:80] if key else ''}"
        try:
            yield
        except OutlastError as error:
            raise FileError(f"{place}: {error}{self._about_counts(error)}") from error
        except RecursionError:
            raise FileError(f"{place}: this is nested too deeply. Flatten it.") from None

    def _about_counts(self, error: OutlastError) -> str:
        """The first build puts each uncertain constant at its mean, which is seldom a count."""
        if "whole number" not in str(error) or not self._at_means:
            return ""
        from outlast.analysis.uncertain.scenarios import COUNT_REMEDY

        return f" The constants under [uncertain] stand at their means. {COUNT_REMEDY}"

    def _read_header(self, table: dict[str, Any]) -> dict[str, Any]:
        with self._at("model", "format"):
            if table.get("format", FORMAT) != FORMAT:
                raise ModelError(f"This release reads format {FORMAT}, not {table['format']!r}. Upgrade Outlast.")
        header = {}
        for key, value in table.items():
            with self._at("model", key):
                if key not in _MODEL_KEYS:
                    raise ModelError(f"There is no such key. {suggest(key, _MODEL_KEYS, _KEY_SYNONYMS)}")
                is_formula = key in ("system", "estimator") or (key == "at" and isinstance(value, str))
                header[key] = read_tree(value) if is_formula else str(value) if key in ("title", "time_unit") else value
        with self._at("model", "system"):
            if "system" not in header:
                raise ModelError('It is missing. Add one, such as system = "StressStrength(strength=S, stress=P)".')
        return header

    def _new_name(self, key: str) -> str:
        if not key.isidentifier() or keyword.iskeyword(key):
            cause = "is a reserved word" if keyword.iskeyword(key) else "cannot be written in a formula"
            raise ModelError(f"This name {cause}. Use another of letters, digits and _, starting with a letter.")
        if (name := spelling(key)) in self._definitions:
            raise ModelError(f"This name is already defined under [{self._definitions[name][0]}]. Rename one of them.")
        return name

    def _read_definition(self, section: str, key: str, value: object) -> Any:
        if section == "variables" and isinstance(value, dict):
            return self._fit(key, value)
        return read_tree(value) if isinstance(value, str) else value

    def _fit(self, key: str, table: Mapping[str, Any]) -> "Fit":
        """Variables with the same table share one fit, and so err together."""
        from outlast.files.fitted_variable import fitted_variable, identity_of

        if (identity := identity_of(table, self._path.parent)) in self._fits:
            self._notes.append(f"{key}: it shares the fit of {self._fits[identity][0]}.")
        else:
            fitted = fitted_variable(table, self._path.parent, self._registry)
            self._notes.append(f"{key}: {fitted.note}")
            if others := [name for (path, _), (name, _) in self._fits.items() if path == identity[0]]:
                self._notes.append(f"{key} and {others[0]} are fitted to one file, but bounded as if to separate data.")
            self._data_files.append(fitted.path)
            units = fitted.fit.data.unit, self._header.get("time_unit")
            # Initials tell hours from days, and yet let h stand for hours.
            if all(units) and len({str(unit)[0].casefold() for unit in units}) > 1:
                self._notes.append(
                    f"{key}: its data are in {units[0]}, and are not converted to the model's {units[1]}."
                )
            self._fits[identity] = key, fitted.fit
        return self._fits[identity][1]

    def _check_uncertain(self) -> None:
        """The sources are independent, so none is defined by another."""
        rests_on: dict[str, str | None] = {}
        for name in (name for name in self._order if name not in self._groups):
            section, key, definition = self._definitions[name]
            source = next(filter(None, (rests_on[each] for each in self._uses(definition))), None)
            if source and section == "uncertain":
                with self._at(section, key):
                    raise ModelError(
                        f"It is defined by {source}, which is uncertain too. Make it a formula under [constants], of "
                        "uncertain constants that are independent."
                    )
            rests_on[name] = key if section == "uncertain" or isinstance(definition, Estimated) else source

    def _uses(self, definition: object) -> list[str]:
        used = names_used(definition) if isinstance(definition, ast.expr) else []
        return [name for name in used if name in self._definitions]

    def _sort(self) -> list[str]:
        """The names, each after those that it uses. Variables that the system never reaches are noted."""
        uses = {name: self._uses(definition) for name, (_, _, definition) in self._definitions.items()}
        # Whatever uses a coupled variable waits for its group, and so never sees the original.
        waits = {
            name: [*used, *sorted({self._group_of.get(each) for each in used} - {None, self._group_of.get(name)})]  # type: ignore[type-var]
            for name, used in uses.items()
        }
        waits |= {key: [*group.names, *self._uses(group.copula)] for key, group in self._groups.items()}
        try:
            order: list[Any] = list(graphlib.TopologicalSorter(waits).static_order())
        except graphlib.CycleError as error:
            cycle = [name for name in error.args[1][:0:-1] if name not in self._groups]
            cycle.append(cycle[0])
            with self._at(*self._definitions[cycle[0]][:2]):
                raise ModelError(
                    f"These names form a cycle, each defined by the next: {' -> '.join(cycle)[:400]}. "
                    "Define one of them without the others."
                ) from None
        same = {name: name for name in uses}
        uses[""] = self._uses(self._header["system"])
        reached = set(children_first("", lambda name: (same[each] for each in uses[name])))
        idle = [
            key
            for name, (section, key, _) in self._definitions.items()
            if section == "variables" and name not in reached
        ]
        if idle:
            self._notes.append(f"The system does not use these variables: {listed(idle)}.")
        for group in self._groups.values():
            used = [name for name in group.names if name in reached]
            if len(used) < 2 and all(self._definitions[name][0] == "variables" for name in used):
                self._notes.append(
                    f"The dependence of {listed(group.names)} has no effect: the system uses fewer than two of them."
                )
        return order

    def _check_overrides(self, values: Mapping[str, Any]) -> dict[str, Any]:
        known = [name for name, (section, _, _) in self._definitions.items() if section in ("constants", "uncertain")]
        fitted = {key for key, _ in self._fits.values()}
        for key, value in values.items():
            if spelling(key) not in known and not (key in fitted and isinstance(value, LifetimeDistribution)):
                with self._at("constants", key):
                    remedy = suggest(key, known) if known else "Define it under [constants] first."
                    if _KEY_SYNONYMS.get(key, key) == "at":
                        remedy = (
                            f"The mission time is `at`: give it with {in_form(keyword='at=', flag='--at')}. {remedy}"
                        )
                    raise ModelError(f"There is no such constant to change. {remedy}")
        return {spelling(key): value for key, value in values.items()}


class _Tracer(Interpreter):
    """Remembers the call that made each component."""

    def __init__(self, registry: Registry | None) -> None:
        super().__init__({}, registry)
        self.components: list[tuple[Component, ast.expr]] = []

    def value(self, node: ast.expr, wanted: str | None = None) -> Any:
        value = super().value(node, wanted)
        if isinstance(node, ast.Call) and isinstance(value, Component):
            self.components.append((value, node))
        return value


def _origins(leaf: Leaf) -> tuple[str, ...]:
    """What a leaf has in common with its copies."""
    variables = (leaf,) if isinstance(leaf, Variable) else leaf.variables()
    return tuple(getattr(each, "origin", each.name) for each in variables)


def _is_matrix(value: object) -> bool:
    rows = value if isinstance(value, list) else []
    return bool(rows) and all(isinstance(row, list) and all(map(is_number, row)) for row in rows)


def _evaluate(interpreter: Interpreter, section: str, key: str, definition: object) -> Any:
    wanted = "distributions" if section in ("variables", "uncertain") else None
    value = interpreter.value(definition, wanted) if isinstance(definition, ast.expr) else definition
    if section == "variables":
        if remedy := fixed_reliability(value, key):
            raise ModelError(
                f"{value!r} is not a distribution. {remedy} That goes under [parts], in double quotes; any other "
                "number goes under [constants]."
            )
        if not isinstance(value, LifetimeDistribution | Estimated):
            raise ModelError(
                f'{brief(value)} is not a distribution. Write one such as "Normal(mean=20, std=2)"; '
                "a number goes under [constants], and a formula under [parts]."
            )
        return Variable(key, value)
    if section == "uncertain" and not isinstance(value, LifetimeDistribution):
        raise ModelError(
            f'{brief(value)} is not a distribution. Write one such as "Lognormal(median=1e-5, error_factor=3)"; '
            "a number that is known goes under [constants]."
        )
    if section == "constants" and not is_number(value) and not _is_matrix(value):
        raise ModelError(f"{brief(value)} is not a number. Write one such as 1200.5, or move this under [variables].")
    if section == "parts" and not isinstance(definition, ast.expr) and not is_number(value):
        raise ModelError(f"{brief(value)} is not a formula. Put the whole formula in one pair of quotes.")
    return value
