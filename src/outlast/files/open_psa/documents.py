"""The files of one model, with those that they include, as one tree of elements."""

import os
from collections.abc import Sequence
from pathlib import Path

from outlast.core.errors import FileError
from outlast.files.open_psa.elements import MAX_BYTES, Element, read_elements
from outlast.files.open_psa.grammar import MODEL
from outlast.files.text import read_bytes

MAX_FILES = 1000
_WHOLE_MODEL = "xpointer(/opsa-mef/*)"


def read_documents(paths: Sequence[Path]) -> tuple[Element, list[Path]]:
    """One root over all the files, and their paths. A file that is named twice in one container is read once."""
    files = _Files()
    roots = [root for path in paths if (root := files.read(path, None))]
    # Each container, with the nearest one that has a name, the folder it is confined to, and the files above it.
    waiting: list[tuple[Element, Element | None, Path, tuple[Path, ...]]]
    waiting = [(root, None, _real(root.path.parent), (_real(root.path),)) for root in reversed(roots)]
    while waiting:
        element, container, folder, above = waiting.pop()
        if element.tag == "include":
            path = _included(element, folder, above)
            root = files.read(path, container, included=True)
            element.children, above = [root] if root else [], (*above, _real(path))
        elif element.tag in ("define-fault-tree", "define-component"):
            container = element
        if element.rule.holds == MODEL:
            waiting += [(child, container, folder, above) for child in reversed(element.children)]
    roots[0].children += roots[1:]
    return roots[0], list(dict.fromkeys(files.paths.values()))


class _Files:
    """Reads files within the limits, which hold for all of them together."""

    def __init__(self) -> None:
        self.paths: dict[tuple[Path, Element | None], Path] = {}
        self._bytes = self._elements = 0

    def read(self, path: Path, container: Element | None, *, included: bool = False) -> Element | None:
        if (key := (_real(path), container)) in self.paths:
            return None
        self.paths[key] = path
        content = read_bytes(path, limit=MAX_BYTES)
        self._bytes += len(content)
        if self._bytes > MAX_BYTES or len(self.paths) > MAX_FILES:
            raise FileError(
                f"{path}: with this file the model is past the limit of {MAX_BYTES / 2**20:g} MiB or {MAX_FILES:,} "
                "files. Leave out what is unused."
            )
        root, self._elements = read_elements(path, content, self._elements, included=included)
        if not included or root.within != MODEL:
            root.attributes.clear()  # The name of a model is no part of its definitions' paths.
        return root


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path)) if "\0" not in str(path) else path


def _included(element: Element, folder: Path, above: Sequence[Path]) -> Path:
    """The file that an <include>, of the standard or of XInclude, names."""
    given = [element.attributes[key] for key in ("file", "href") if element.attributes.get(key)]
    if len(given) != 1 or element.attributes.get("xpointer", _WHOLE_MODEL) != _WHOLE_MODEL:
        raise element.error('must name one whole file. Write <include file="data.xml"/>.')
    name = given[0]
    path = element.path.parent / name.replace("\\", "/")
    if "://" in name or not _real(path).is_relative_to(folder):
        raise element.error(
            f"names {name[:80]!r}, which is outside the model's folder. Move it in, or give it as one more file of "
            "the model."
        )
    if _real(path) in above:
        raise element.error(f"names {name[:80]!r}, which includes this file in turn. Remove one of the includes.")
    # Unlike Path.is_file, this takes a name that is too long.
    if not os.path.isfile(path):  # noqa: PTH113
        raise element.error(f"names {name[:80]!r}, which is not a file. Give its path from this file's folder.")
    return path
