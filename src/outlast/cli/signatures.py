"""Turning a function's annotated parameters into a Click command, with its options grouped by job in the help.

Typer does the same, but importing it takes a third as long as importing NumPy and SciPy.
"""

import collections
import inspect
import itertools
import types
import typing
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from outlast.cli.numbers import doubt_complement, parse_number
from outlast.core.errors import OutlastWarning, correction

_OWN_GROUP = "Options"
_TYPES = {Path: click.Path(path_type=Path, readable=False), float: parse_number}
_SYNONYMS = {
    **dict.fromkeys(("--time", "--mission-time"), "--at"),
    "--method": "--estimator",
    **dict.fromkeys(("--distribution", "--dist"), "--family"),
    "--jobs": "--workers",
    **dict.fromkeys(("--cut-off", "--truncation"), "--min-probability"),
    "--limit-order": "--max-order",
    "--unreliability": "--failure-probability",
    "--seed": "--uncertainty-seed",
}
# Whether each of these probabilities is usually small.
_IS_SMALL = {"--unavailability": True, "--failure-probability": True, "--reliability": False, "--confidence": False}
_ESTIMATOR_SETTINGS = {
    "--seed": "Auto(seed=1)",
    "--tolerance": "Auto(tolerance=0.05)",
    "--samples": "MonteCarlo(samples=1e6)",
    "--budget": "ImportanceSampling(budget=1e6)",
}


class Option:
    """Marks a parameter as an option, with these flags or else that of its name. The keywords are Click's.

    `parser` reads a value in place of its annotated type, and `check` may refuse it. An optional flag gets a negation.
    """

    def __init__(
        self,
        *flags: str,
        group: str = _OWN_GROUP,
        parser: Any = None,
        check: Callable[[Any], object] | None = None,
        **keywords: Any,
    ) -> None:
        self.flags, self.group, self.parser, self.check, self.keywords = flags, group, parser, check, keywords

    def parameter(self, name: str, annotation: Any, default: object) -> click.Parameter:
        kind, is_list = _kind_of(annotation)
        flags = self.flags or [f"--{name.replace('_', '-')}"]
        settings: dict[str, Any] = {"type": self.parser or kind, "multiple": is_list, **self.keywords}
        if kind is bool:
            settings = {"is_flag": True, **self.keywords}
            flags = [f"{flag}/--no-{flag[2:]}" for flag in flags] if default is None else flags
        if default is inspect.Parameter.empty:
            settings["required"] = True
        elif not is_list:
            settings |= {"default": default, "show_default": default not in (None, False)}
        return click.Option([*flags, name], callback=self._checked, **settings)

    def _checked(self, _context: click.Context, parameter: click.Parameter, value: Any) -> Any:
        if parameter.multiple:
            value = list(value) or None
        if self.check is not None and value is not None:
            self.check(value)
        if (flag := parameter.opts[0]) in _IS_SMALL and value is not None:
            doubt_complement(flag, value, is_small=_IS_SMALL[flag])
        return value


class Argument:
    """Marks a parameter as a positional argument."""

    group = "Arguments"

    def __init__(self, *, metavar: str, help: str) -> None:
        self.metavar, self.help = metavar, help

    def parameter(self, name: str, annotation: Any, _default: object) -> click.Parameter:
        kind, is_list = _kind_of(annotation)
        return click.Argument([name], type=kind, nargs=-1 if is_list else 1, required=True, metavar=self.metavar)


class Command(click.Command):
    """A function whose parameters are each annotated with an `Option` or an `Argument`."""

    def __init__(self, name: str, function: Callable[..., None]) -> None:
        self._marks: dict[str | None, Option | Argument] = {}
        parameters = []
        for each in inspect.signature(function).parameters.values():
            annotation, self._marks[each.name] = typing.get_args(each.annotation)
            parameters.append(self._marks[each.name].parameter(each.name, annotation, each.default))
        super().__init__(name, callback=function, params=parameters, help=inspect.getdoc(function))

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        self._check_flags(ctx, list(itertools.takewhile("--".__ne__, args)))
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            # Click would offer any option that looks alike, whatever it means.
            known = [name for each in self.get_params(ctx) for name in (*each.opts, *each.secondary_opts)]
            advice = correction(error.option_name, [name for name in known if name.startswith("--")], _SYNONYMS)
            if "--estimator" in known and (example := _ESTIMATOR_SETTINGS.get(error.option_name)):
                advice = f'It is a setting of the estimator, as in --estimator "{example}".'
            ctx.fail(f"No such option: {error.option_name}. {advice or ''}".strip())
        except click.MissingParameter as error:
            # Click fills the last argument first, and so blames the first for whichever was left out.
            arguments = [mark for mark in self._marks.values() if isinstance(mark, Argument)]
            if not isinstance(error.param, click.Argument) or len(arguments) == 1:
                raise
            wanted = " ".join(f"{each.metavar.removesuffix('...')}: {each.help}" for each in arguments)
            ctx.fail(f"Too few arguments. Give each of these, in order. {wanted}")

    def _check_flags(self, ctx: click.Context, words: list[str]) -> None:
        """Click would take a flag for a value, one with other dashes for a file, and the last of several in silence."""
        options = {flag: each for each in self.params if isinstance(each, click.Option) for flag in each.opts}
        flags, counts = [word.partition("=")[0] for word in words], collections.Counter[click.Option]()
        for place, flag in enumerate(flags):
            if (option := options.get(flag)) and not option.is_flag:
                counts[option] += not option.multiple
                values = flags[place + 1 : place + 1 + option.nargs - (flag != words[place])]
                if taken := [value for value in values if value in options]:
                    ctx.fail(f"{flag} lacks a value before {taken[0]}. Write {flag} {option.metavar or 'VALUE'}.")
            elif not option and (name := flag.lstrip("-−–—‐‑")) != flag and f"--{name}" in options:
                ctx.fail(f"No such option: {flag}. Type --{name}, with two plain hyphens.")
        for option in (each for each, count in counts.items() if count > 1):
            message = f"{option.opts[0]} is given more than once, and only the last counts."
            warnings.warn(message, OutlastWarning, stacklevel=2)

    def format_arguments(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """They are listed with the options."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {Argument.group: [], _OWN_GROUP: []}
        for each in self.get_params(ctx):
            mark = self._marks.get(each.name) or Option()
            if row := (mark.metavar, mark.help) if isinstance(mark, Argument) else each.get_help_record(ctx):
                groups.setdefault(mark.group, []).append(row)
        write_groups(formatter, groups)


def write_groups(formatter: click.HelpFormatter, groups: dict[str, list[tuple[str, str]]]) -> None:
    for title, rows in groups.items():
        if rows:
            with formatter.section(title):
                formatter.write_dl(rows)


def _kind_of(annotation: Any) -> tuple[Any, bool]:
    """Click's type for an annotation, and whether the value is a list of such."""
    if typing.get_origin(annotation) in (types.UnionType, typing.Union):
        annotation = typing.get_args(annotation)[0]
    origin, inner = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is list:
        return _kind_of(inner[0])[0], True
    if origin is typing.Literal:
        return click.Choice(inner), False
    if origin is tuple:
        return tuple(_kind_of(each)[0] for each in inner), False
    return _TYPES.get(annotation, annotation), False
