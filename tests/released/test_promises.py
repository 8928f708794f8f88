"""Every release's programs and files keep working."""

import functools
import importlib
import inspect
import json

import pytest

from outlast import load
from tests.released import surface

RELEASES = sorted(path.parent for path in surface.HERE.glob("*/surface.json"))
# Fields that hold a command's answer. They keep their value, and the rest only their place and kind.
ANSWERS = {"failure_probability", "reliability", "value", "mean", "log_likelihood", "unavailability", "probabilities"}
# The way to an answer may change.
PATHS = {"trials"}


@functools.cache
def recorded(release):
    return json.loads((release / "surface.json").read_text(encoding="utf-8"))


def serves(new, old):
    """Whether a signature takes the shortest and the longest call that the old one did, by position and by name."""
    old, new = (inspect.signature(eval(f"lambda {text[1:-1]}: None")) for text in (old, new))
    for only_required in (True, False):
        given = [each for each in old.parameters.values() if each.default is each.empty or not only_required]
        for by_position in (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.VAR_POSITIONAL):
            has_rest = any(each.kind == each.VAR_POSITIONAL for each in given)
            last = inspect.Parameter.VAR_POSITIONAL if has_rest else by_position
            arguments = [each.name for each in given if each.kind <= last]
            keywords = {each.name: each.name for each in given if each.kind > last}
            try:
                bound = new.bind(*arguments, **keywords).arguments
            except TypeError:
                return False
            named = (each for each in given if each.kind == each.POSITIONAL_OR_KEYWORD)
            if any(bound.get(each.name, each.name) != each.name for each in named):
                return False
    return True


def differences(old, new, key=""):
    if isinstance(old, dict) and old:
        for name, item in old.items():
            if not isinstance(new, dict) or name not in new:
                yield f"lost {name}"
            elif name not in PATHS:
                yield from differences(item, new[name], name)
    elif isinstance(old, list) and old:
        if not isinstance(new, list):
            yield f"{key} is no longer a list"
        else:
            for before, after in zip(old, new, strict=False):
                yield from differences(before, after, key)
    elif key in ANSWERS and isinstance(old, float) and new != pytest.approx(old, rel=0.02, abs=0):
        yield f"{key} was {old}, and is {new}"


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_names_and_arguments(release):
    broken = []
    for place, old in recorded(release)["names"].items():
        module, _, path = place.partition(":")
        new = surface.signature_of(functools.reduce(getattr, path.split("."), importlib.import_module(module)))
        if old and not (new and serves(new, old)):
            broken.append(f"{place}{old} is now {new}")
    assert not broken


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_options(release):
    now = surface.options()
    for verb, flags in recorded(release)["options"].items():
        assert set(flags) <= set(now[verb]), verb


@pytest.mark.parametrize(("release", "line"), [(each, line) for each in RELEASES for line in recorded(each)["outputs"]])
def test_json_fields_and_answers(release, line):
    assert not list(differences(recorded(release)["outputs"][line], surface.output_of(line, release / "examples")))


@pytest.mark.parametrize("path", [path for each in RELEASES for path in sorted(each.glob("examples/*.[tx]*ml"))])
def test_stored_models_open(path):
    assert load(path).system.margin(1.0).variables()


@pytest.mark.parametrize(
    ("new", "holds"),
    [
        ("(a, b=..., c=..., *, k=...)", True),
        ("(b, a=..., *, k=...)", False),
        ("(a, b, *, k=...)", False),
        ("(a, b=...)", False),
    ],
)
def test_a_broken_signature_is_noticed(new, holds):
    assert serves(new, "(a, b=..., *, k=...)") is holds


def test_a_changed_output_is_noticed():
    old = {"value": 1.0, "fits": [{"name": "a"}], "seconds": 2.0}
    assert list(differences(old, {"value": 1.1, "fits": [{}], "seconds": 9.0})) == [
        "value was 1.0, and is 1.1",
        "lost name",
    ]
