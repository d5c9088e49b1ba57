"""The SQLite file that keeps finished analyses. docs/formats.md describes it."""

import io
import json
import os
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from relsim.errors import StoreError
from relsim.execution.analysis import Analysis, Outcome

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"rlsm")
_SECONDS_BETWEEN_COMMITS = 0.4
_SCHEMA = (
    """CREATE TABLE models (
        id INTEGER PRIMARY KEY, fingerprint TEXT NOT NULL UNIQUE, name TEXT NOT NULL,
        created REAL NOT NULL)""",
    """CREATE TABLE analyses (
        model INTEGER NOT NULL REFERENCES models, key BLOB NOT NULL, inputs TEXT NOT NULL,
        outcome TEXT NOT NULL, responses TEXT NOT NULL, arrays BLOB, message TEXT NOT NULL,
        seconds REAL NOT NULL, finished REAL NOT NULL, UNIQUE (model, key))""",
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
)


class Store:
    """Analyses by model and key. Writes are gathered and committed a few times a second.

    It keeps SQLite's rollback journal: the write-ahead log does not work on shared file systems.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).expanduser().absolute()
        self._unwritten: list[tuple[Any, ...]] = []
        self._committed = 0.0
        with self._explained():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._db = sqlite3.connect(self.path, timeout=60, check_same_thread=False)
            try:
                self._prepare()
            except BaseException:
                self._db.close()
                raise

    def register(self, fingerprint: str, name: str) -> tuple[int, set[int]]:
        """Return a model's number and, if it is new, the numbers of others of the same name."""
        with self._explained(), self._db:
            find = "SELECT id FROM models WHERE fingerprint = ?"
            if row := self._db.execute(find, (fingerprint,)).fetchone():
                return row[0], set()
            namesakes = self._db.execute(
                "SELECT id FROM models WHERE name = ? AND EXISTS "
                "(SELECT 1 FROM analyses WHERE model = models.id)",
                (name,),
            ).fetchall()
            self._db.execute(
                "INSERT OR IGNORE INTO models VALUES (NULL, ?, ?, ?)",
                (fingerprint, name, time.time()),
            )
            return self._db.execute(find, (fingerprint,)).fetchone()[0], {r[0] for r in namesakes}

    def get(self, model: int, keys: Sequence[bytes]) -> dict[bytes, Analysis]:
        """Return the committed analyses among `keys`."""
        found = {}
        with self._explained():
            for start in range(0, len(keys), 500):
                some = keys[start : start + 500]
                rows = self._db.execute(
                    "SELECT key, outcome, responses, arrays, message, seconds FROM analyses "
                    f"WHERE model = ? AND key IN ({','.join('?' * len(some))})",
                    (model, *some),
                )
                for key, outcome, numbers, arrays, message, seconds in rows:
                    found[key] = Analysis(
                        Outcome(outcome), _decode(numbers, arrays), message, seconds
                    )
        return found

    def put(self, model: int, key: bytes, inputs: dict[str, Any], analysis: Analysis) -> None:
        outcome, responses, message, seconds = analysis
        message = message.encode(errors="replace").decode()
        row = (json.dumps(inputs), outcome.value, *_encode(responses), message, seconds)
        self._unwritten.append((model, key, *row, time.time()))

    def forget(self, model: int, keys: Sequence[bytes]) -> None:
        self.commit()
        with self._explained(), self._db:
            self._db.executemany(
                "DELETE FROM analyses WHERE model = ? AND key = ?", [(model, key) for key in keys]
            )

    def commit(self, only_if_due: bool = False) -> None:
        due = time.monotonic() - self._committed > _SECONDS_BETWEEN_COMMITS
        if self._unwritten and (due or not only_if_due):
            with self._explained(), self._db:
                self._db.executemany(
                    "INSERT OR REPLACE INTO analyses VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                    self._unwritten,
                )
            self._unwritten.clear()
            self._committed = time.monotonic()

    def close(self) -> None:
        self._db.close()

    def _prepare(self) -> None:
        def scalar(query: str) -> int:
            return int(self._db.execute(query).fetchone()[0])

        if not scalar("SELECT count(*) FROM sqlite_master"):
            with self._db:
                self._db.execute("BEGIN IMMEDIATE")
                if not scalar("SELECT count(*) FROM sqlite_master"):  # no other writer was first
                    for statement in _SCHEMA:
                        self._db.execute(statement)
        if scalar("PRAGMA application_id") != _APPLICATION_ID:
            raise StoreError(f"{self.path} is a database of another program; choose another path")
        if (version := scalar("PRAGMA user_version")) > FORMAT_VERSION:
            raise StoreError(
                f"{self.path} has store format {version}, from a later release; this one reads up "
                f"to {FORMAT_VERSION}. Upgrade relsim"
            )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.OperationalError, OSError) as error:
            raise StoreError(
                f"cannot use the store {self.path}: {error}. What it already holds is kept; "
                "run again when the cause is mended"
            ) from error
        except (sqlite3.DatabaseError, ValueError, EOFError) as error:
            raise StoreError(
                f"{self.path} is damaged, or is no relsim store ({error}); restore a copy, "
                "or choose another path"
            ) from error


def _encode(responses: dict[str, Any]) -> tuple[str, bytes | None]:
    """Return the numbers as JSON, with null for each array, and the arrays in that order."""
    arrays = [value for value in responses.values() if isinstance(value, np.ndarray)]
    if not arrays:
        return json.dumps(responses), None
    numbers = {name: None if isinstance(v, np.ndarray) else v for name, v in responses.items()}
    buffer = io.BytesIO()
    for array in arrays:
        np.save(buffer, array, allow_pickle=False)
    return json.dumps(numbers), buffer.getvalue()


def _decode(numbers: str, arrays: bytes | None) -> dict[str, Any]:
    responses: dict[str, Any] = json.loads(numbers)
    if arrays is None:
        return responses
    buffer = io.BytesIO(arrays)
    return {
        n: np.load(buffer, allow_pickle=False) if v is None else v for n, v in responses.items()
    }
