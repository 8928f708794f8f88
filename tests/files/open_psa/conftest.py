import pytest

from outlast import estimate, load
from outlast.estimators import Exact


class Files:
    """Writes small Open-PSA files, and solves them. The body starts on line 2."""

    def __init__(self, folder):
        self.path = folder / "tree.xml"

    def load(self, body, **options):
        self.path.write_text(f"<opsa-mef>\n{body}\n</opsa-mef>", encoding="utf-8")
        return load(self.path, **options)

    def solve(self, body, at=None, **options):
        return estimate(self.load(body, **options).system, Exact(), at=at).failure_probability

    @staticmethod
    def gate(name, formula, extra=""):
        return f'<define-gate name="{name}" {extra}>{formula}</define-gate>'

    @staticmethod
    def event(name, probability, extra=""):
        expression = probability if isinstance(probability, str) else f'<float value="{probability!r}"/>'
        return f'<define-basic-event name="{name}" {extra}>{expression}</define-basic-event>'

    def single(self, expression):
        """A tree of the one event e, which is defined on line 3."""
        return self.gate("top", '<event name="e"/>') + "\n" + self.event("e", expression)


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path)
