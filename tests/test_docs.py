"""The examples in the manual and in the docstrings run, and print what they show."""

import doctest
import importlib
import pkgutil
import re
import shlex
import shutil
from pathlib import Path

import pytest

import outlast
import outlast_plugins

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
OPTIONS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
MODULES = [
    module.name
    for package in (outlast, outlast_plugins)
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
    if not module.name.endswith("__main__")
]
TESTS_IN_DOCSTRINGS = [
    test for name in MODULES for test in doctest.DocTestFinder().find(importlib.import_module(name)) if test.examples
]


def fenced(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def commands(page):
    """Each `$ command` of a page's console blocks, with the output shown under it."""
    for block in fenced(page, "console"):
        for step in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
            yield step.partition("\n")[::2]


def run_doctest(test):
    report = []
    assert not doctest.DocTestRunner(optionflags=OPTIONS).run(test, out=report.append).failed, "".join(report)


@pytest.fixture
def scratch_checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("test", TESTS_IN_DOCSTRINGS, ids=lambda test: test.name)
def test_docstring(test, scratch_checkout):
    run_doctest(test)


@pytest.mark.parametrize("page", [page for page in PAGES if fenced(page, "pycon")], ids=lambda page: page.name)
def test_python_examples(page, scratch_checkout):
    text = "\n".join(fenced(page, "pycon"))
    run_doctest(doctest.DocTestParser().get_doctest(text, {"__name__": "__main__"}, page.name, str(page), None))


@pytest.mark.parametrize("page", [page for page in PAGES if fenced(page, "console")], ids=lambda page: page.name)
def test_commands(page, cli, scratch_checkout):
    for command, shown in commands(page):
        program, *arguments = shlex.split(command, comments=True)
        assert program == "outlast", f"{command}: only outlast's commands go in a console block"
        outcome = cli(*arguments)
        assert outcome.status == (2 if shown.startswith("Error:") else 0), f"{command}\n{outcome.err}"
        printed = outcome.err + outcome.out
        # A command shown with no output only has to succeed.
        matches = not shown.strip() or doctest.OutputChecker().check_output(shown, printed, OPTIONS)
        assert matches, f"$ {command}\nThe page shows:\n{shown}\nIt printed:\n{printed}"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert not broken
