"""No files import each other in a circle, and no module reads another's private names."""

import ast
import graphlib
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGES = [
    ROOT / "src/outlast",
    ROOT / "plugins/outlast_plugins",
    ROOT / "plugins/outlast-example/src/outlast_example",
]


@pytest.fixture(scope="module")
def modules():
    trees = {}
    for package in PACKAGES:
        for path in package.rglob("*.py"):
            name = ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__")
            trees[name] = ast.parse(path.read_text(encoding="utf-8"))
    return trees


def circle(modules):
    """Some modules that import each other, counting imports inside functions and under TYPE_CHECKING."""
    imports = {name: set() for name in modules}
    for name, tree in modules.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                imports[name] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{name} has a relative import"
                inner = (f"{node.module}.{alias.name}" for alias in node.names)
                imports[name] |= {each if each in modules else node.module for each in inner}
    try:
        graphlib.TopologicalSorter(imports).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return []


def foreign_private_names(tree, modules=()):
    """Private attributes of other objects that the module does not define, and private names that it imports."""
    defined, used = set(), set()
    for node in ast.walk(tree):
        match node:
            case ast.FunctionDef(name=name) | ast.Name(id=name, ctx=ast.Store()):
                defined.add(name)
            case ast.Attribute(value=ast.Name(id="self" | "cls"), attr=name, ctx=context):
                # A subclass may use what it inherits.
                defined |= {name} if isinstance(context, ast.Store) else set()
            case ast.Attribute(value=ast.Call(func=ast.Name(id="super"))):
                pass
            case ast.Attribute(attr=name) | ast.Call(func=ast.Name(id="getattr"), args=[_, ast.Constant(name), *_]):
                used.add(name)
            case ast.ImportFrom(module=module, names=aliases):
                used |= {alias.name for alias in aliases if f"{module}.{alias.name}" not in modules}
    return {name for name in used - defined if name.startswith("_") and not name.endswith("__")}


def test_no_files_import_each_other_in_a_circle(modules):
    assert not circle(modules)


def test_no_module_reads_the_private_names_of_another(modules):
    assert not {name: found for name, tree in modules.items() if (found := foreign_private_names(tree, modules))}


def test_both_faults_are_noticed():
    assert circle({"a": ast.parse("if TYPE_CHECKING:\n  from b import B"), "b": ast.parse("def f():\n  import a")})
    source = "from b import _c\ndef _own(x): return x._own, x._theirs, getattr(x, '_hidden'), x.__class__"
    assert foreign_private_names(ast.parse(source)) == {"_c", "_theirs", "_hidden"}
