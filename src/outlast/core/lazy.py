"""Packages that import a module only when one of its names is first used, so that a short run starts quickly.

Such a package lists its names in a stub, `__init__.pyi`, which type checkers and editors read too. This is the scheme
of Scientific Python's SPEC 1.
"""

import ast
import importlib
import sys
from collections.abc import Callable
from importlib import resources


def names_from_stub(package: str) -> tuple[Callable[[str], object], Callable[[], list[str]], list[str]]:
    """The package's `__getattr__`, `__dir__` and `__all__`."""
    stub = ast.parse(resources.files(package).joinpath("__init__.pyi").read_text(encoding="utf-8"))
    imports = [line for line in stub.body if isinstance(line, ast.ImportFrom)]
    homes = {alias.name: str(line.module) for line in imports for alias in line.names}

    def find(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        if homes[name] == package:
            return importlib.import_module(f"{package}.{name}")
        value = getattr(importlib.import_module(homes[name]), name)
        setattr(sys.modules[package], name, value)
        return value

    return find, lambda: sorted({*homes, *vars(sys.modules[package])}), list(homes)
