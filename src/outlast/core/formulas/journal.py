"""The file that keeps every finished call of a user's code: an SQLite database, whose format has a version."""

import contextlib
import json
import math
import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from outlast.core.errors import FileError

FORMAT = 1
_APPLICATION = 0x4F55544C  # "OUTL", by which the file is known for a journal
_WAIT_SECONDS = 60.0  # for another process that is writing
_TABLES = (
    "CREATE TABLE about (function TEXT NOT NULL, arguments TEXT NOT NULL)",
    "CREATE TABLE calls (arguments TEXT PRIMARY KEY, value REAL, error TEXT, seconds REAL NOT NULL, "
    "finished TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP)",
    f"PRAGMA application_id = {_APPLICATION}",
    f"PRAGMA user_version = {FORMAT}",
)
_WORTH_A_SYNC = 0.1  # seconds

Point = tuple[float, ...]


def _key(point: Point) -> str:
    """Adding zero makes −0.0 the same point as 0.0."""
    return json.dumps([each + 0.0 for each in point])


class Journal:
    """The calls of one `function` of some named `arguments`. The file is opened, and checked, on first use.

    Each write is a transaction, so a kill loses at most the call that was being written. Threads and processes may
    share it. A call that raised is recorded, but is made again, since its cause may have been mended.
    """

    def __init__(self, path: str | os.PathLike[str], function: str, arguments: Sequence[str]) -> None:
        self.path, self._about = Path(path).absolute(), (function, json.dumps(list(arguments), ensure_ascii=False))
        self._lock, self._connection, self._process = threading.Lock(), None, 0

    def __reduce__(self) -> tuple[Any, ...]:
        return Journal, (self.path, self._about[0], json.loads(self._about[1]))

    def __del__(self) -> None:
        if getattr(self, "_connection", None) is not None:
            self._connection.close()  # type: ignore[attr-defined]

    def find(self, points: Sequence[Point]) -> dict[Point, float]:
        """The values of those calls that it holds."""
        query = "SELECT value FROM calls WHERE arguments = ? AND error IS NULL"
        with self._open() as connection:
            rows = {point: connection.execute(query, [_key(point)]).fetchone() for point in points}
        return {point: math.nan if row[0] is None else row[0] for point, row in rows.items() if row}

    def add(self, values: Mapping[Point, float], errors: Mapping[Point, str], seconds: float) -> None:
        """Keep some calls, each of which took so many `seconds`."""
        rows = [(_key(point), value, errors.get(point), seconds) for point, value in values.items()]
        with self._open() as connection:
            # A kill loses nothing either way. Only a power cut does, and a quick call is not worth a wait for the disk.
            connection.execute(f"PRAGMA synchronous = {'FULL' if seconds * len(rows) >= _WORTH_A_SYNC else 'OFF'}")
            connection.execute("BEGIN IMMEDIATE")
            connection.executemany("REPLACE INTO calls (arguments, value, error, seconds) VALUES (?, ?, ?, ?)", rows)

    @contextlib.contextmanager
    def _open(self) -> Iterator[Any]:
        import sqlite3

        try:
            with self._lock:
                # A connection must not cross a fork.
                if self._connection is None or self._process != os.getpid():
                    connection = sqlite3.connect(
                        self.path, timeout=_WAIT_SECONDS, isolation_level=None, check_same_thread=False
                    )
                    try:
                        self._prepare(connection)
                    except BaseException:
                        connection.close()
                        raise
                    self._connection, self._process = connection, os.getpid()  # type: ignore[assignment]
                with self._connection as connection:  # type: ignore[attr-defined]
                    yield connection
        except sqlite3.Error as error:
            raise FileError(
                f"{self.path}: this cannot serve as a journal ({error}). Give the path of a journal, or of a new "
                "file, in a folder that exists and has room."
            ) from error

    def _prepare(self, connection: Any) -> None:
        # SQLite takes a file of one byte for an empty database, and would write over it.
        if self.path.stat().st_size == 1:
            raise FileError(f"{self.path}: this file is not a journal. Give the path of a new file.")
        with connection:
            connection.execute("BEGIN IMMEDIATE")
            if not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
                for statement in _TABLES:
                    connection.execute(statement)
                connection.execute("INSERT INTO about VALUES (?, ?)", self._about)
        (application,), (version,) = (
            connection.execute(f"PRAGMA {key}").fetchone() for key in ("application_id", "user_version")
        )
        if application != _APPLICATION:
            raise FileError(f"{self.path}: this database is not a journal. Give the path of a new file.")
        if version != FORMAT:
            raise FileError(
                f"{self.path}: this release reads journals of format {FORMAT}, not {version}. Upgrade Outlast."
            )
        if (about := connection.execute("SELECT function, arguments FROM about").fetchone()) != self._about:
            theirs, ours = (f"{name}({', '.join(json.loads(names))})" for name, names in (about, self._about))
            raise FileError(
                f"{self.path}: this journal holds calls of {theirs[:200]}, and not of {ours[:200]}. Give each function "
                "and list of arguments a journal of its own."
            )
