"""The argument of the commands that take a life: a distribution, or the model file of a system of lives."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from outlast.analysis.lives.lifetime import lifetime
from outlast.cli import options
from outlast.cli.signatures import Argument
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import ParameterError
from outlast.core.systems.interface import Part
from outlast.files.model import Model
from outlast.files.notation import parse_plugin

_MODEL_ENDINGS = (".toml", ".xml")

Life = Annotated[
    list[str],
    Argument(metavar="LIFE", help='A model file, or a distribution such as "Weibull(shape=2, scale=900)".'),
]


def open_life(
    subjects: list[str],
    settings: list[str] | None,
    top: str | None,
    life_of: Callable[[Part], LifetimeDistribution] = lifetime,
) -> tuple[LifetimeDistribution, Model | None]:
    """The life that the arguments stand for, and its model if they name files."""
    return life_in(open_subject(subjects, settings, top), life_of)


def open_subject(subjects: list[str], settings: list[str] | None, top: str | None) -> LifetimeDistribution | Model:
    """The model or the distribution that the arguments stand for."""
    subject = subjects[0]
    # Unlike Path.is_file, this takes a formula that is too long to be a file's name.
    if subject.lower().endswith(_MODEL_ENDINGS) or os.path.isfile(subject):  # noqa: PTH113
        return options.open_model([Path(each) for each in subjects], settings, top=top)
    if len(subjects) > 1:
        raise ParameterError(
            f"{subjects[1][:80]!r} is one argument too many. Put the whole distribution in quotes, each value after "
            "its option, and only commas between those of a list."
        )
    if settings or top:
        raise ParameterError("--set and --top apply to a model file. Write a distribution's parameters in it.")
    law: LifetimeDistribution = parse_plugin(subject, "distributions")
    return law


def life_in(
    subject: LifetimeDistribution | Model, life_of: Callable[[Part], LifetimeDistribution] = lifetime
) -> tuple[LifetimeDistribution, Model | None]:
    """A distribution alone, or a model's life and the model."""
    if not isinstance(subject, Model):
        return subject, None
    with options.blame_model(subject):
        return life_of(subject.system), subject
