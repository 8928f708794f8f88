"""What is public is documented, and the built-in plugins use nothing else."""

import ast
import re
from pathlib import Path

import pytest

import outlast
import outlast_plugins
from outlast import discretizers, distributions, estimators, plots, systems, testing

DOCS = Path(__file__).parent.parent / "docs"


def quoted_words(*pages):
    text = "\n".join(page.read_text(encoding="utf-8") for page in pages)
    prose = re.sub(r"```.*?```", "", text, flags=re.DOTALL)
    return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", prose))))


def test_the_api_page_lists_every_public_name():
    assert set(outlast.__all__) - quoted_words(DOCS / "api.md") == set()


@pytest.mark.parametrize("module", [distributions, discretizers, systems, estimators, plots, testing])
def test_the_manual_names_every_built_in(module):
    assert set(module.__all__) - quoted_words(*DOCS.glob("*.md")) == set()


@pytest.mark.parametrize("module", [distributions, discretizers, systems, estimators])
def test_the_re_exports_are_what_is_registered(module):
    entries = outlast.default_registry().entries(module.__name__.removeprefix("outlast."))
    assert {entry.name for entry in entries if entry.package == "outlast"} == set(module.__all__)


def test_the_built_ins_use_only_documented_numerics():
    used = {
        alias.name
        for path in Path(outlast_plugins.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("outlast.numerics")
        for alias in node.names
    }
    assert "Interval" in used
    assert used - quoted_words(DOCS / "api.md") == set()
