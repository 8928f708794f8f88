"""Writing results for other programs: strict JSON, safe CSV, and files that are whole or absent."""

import csv
import io
import json
import math
import os
import secrets
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from outlast.core.errors import FileError
from outlast.core.result import plain

# A spreadsheet runs a cell that begins with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@")


def json_text(record: Mapping[str, Any]) -> str:
    """One strict JSON object. JSON has no inf or NaN, so they are written as null."""
    return json.dumps(_finite(plain(record)), allow_nan=False, indent=2)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Rows as CSV. Text that a spreadsheet would run gets a leading apostrophe; numbers stay numbers."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    runs = isinstance(value, str) and (value.lstrip().startswith(_FORMULA_STARTS) or value.startswith(("\t", "\r")))
    return f"'{value}" if runs else value


def write_whole(path: str | Path, content: str | bytes) -> None:
    """Write a file completely or not at all: until the new one is on disk, an old one stays as it was."""
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".outlast-{secrets.token_hex(4)}.part") if target.name else target
    try:
        if Path(path).exists() and not Path(path).is_file():
            # A pipe or a device must not be replaced by a file.
            Path(path).write_bytes(data)
            return
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise FileError(
            f"{path}: cannot be written ({error.strerror}). Name a file in a folder that you may write to."
        ) from None
