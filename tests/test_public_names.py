"""What is public is documented."""

import importlib
import re
from pathlib import Path

import pytest

import outlast
from outlast import copulas, discretizers, distributions, estimators, plots, systems, testing

DOCS = Path(__file__).parent.parent / "docs"


def quoted_words(*pages):
    text = "\n".join(page.read_text(encoding="utf-8") for page in pages)
    prose = re.sub(r"```.*?```", "", text, flags=re.DOTALL)
    return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", prose))))


def test_the_api_page_lists_every_public_name():
    assert set(outlast.__all__) - quoted_words(DOCS / "api.md") == set()


@pytest.mark.parametrize("module", [distributions, discretizers, systems, estimators, copulas, plots, testing])
def test_the_manual_names_every_built_in(module):
    assert set(module.__all__) - quoted_words(*DOCS.glob("*.md")) == set()


@pytest.mark.parametrize("module", [distributions, discretizers, systems, estimators, copulas])
def test_the_re_exports_are_what_is_registered(module):
    entries = outlast.default_registry().entries(module.__name__.removeprefix("outlast."))
    assert {entry.name for entry in entries if entry.package == "outlast"} == set(module.__all__)


def test_the_documented_numerics_exist():
    table = (DOCS / "api.md").read_text(encoding="utf-8").partition("| In `outlast.numerics`")[2]
    rows = [[re.findall(r"`(\w+)`", cell) for cell in line.split("|")[1:3]] for line in table.splitlines()[2:]]
    assert len(rows) > 10
    for modules, names in filter(None, rows):
        found = [importlib.import_module(f"outlast.numerics.{module}") for module in modules]
        assert all(any(hasattr(module, name) for module in found) for name in names), modules
