"""The analyses that a study looks up in its store, and writes to it."""

import io
import json
import math
import os
import sqlite3
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from relsim.execution.analysis import Analysis, Outcome
from relsim.execution.database import Database

_BESIDE = "{store}"  # stands for the store's folder, so that a study can be moved as a whole


class StudyState(NamedTuple):
    """How far a study has come. `state` is "running", "ended" or "stopped"."""

    label: str
    state: str
    done: int
    run: int
    expected: int
    workers: int

    @property
    def running(self) -> bool:
        return self.state == "running"


class Store(Database):
    """Analyses by model and key. Writes are gathered until `commit`."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        super().__init__(path)
        self._unwritten: list[tuple[Any, ...]] = []

    def versions(self, fingerprint: str) -> dict[int, dict[str, str]]:
        """Return the hashes of the files of each model that has this fingerprint, by number."""
        with self.explained():
            rows = self._db.execute(
                f"SELECT id, {'files' if self.version > 1 else repr('{}')} FROM models "
                "WHERE substr(fingerprint, 1, ?) = ? ORDER BY id",
                (len(fingerprint), fingerprint),
            )
            return {n: {self._found(p): h for p, h in json.loads(f).items()} for n, f in rows}

    def register(self, fingerprint: str, name: str) -> tuple[int, set[int]]:
        """Return a model's number and, if it is new, the numbers of others of the same name."""
        with self.writing() as db:
            find = "SELECT id FROM models WHERE fingerprint = ?"
            if row := db.execute(find, (fingerprint,)).fetchone():
                return row[0], set()
            namesakes = db.execute(
                "SELECT id FROM models WHERE name = ? AND EXISTS "
                "(SELECT 1 FROM analyses WHERE model = models.id)",
                (name,),
            ).fetchall()
            db.execute(
                "INSERT INTO models (fingerprint, name, created) VALUES (?, ?, ?)",
                (fingerprint, name, time.time()),
            )
            return db.execute(find, (fingerprint,)).fetchone()[0], {r[0] for r in namesakes}

    def get(self, model: int, keys: Sequence[bytes]) -> dict[bytes, Analysis]:
        """Return the committed analyses among `keys`."""
        found = {}
        with self.explained():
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

    def inputs_before(self, model: int, label: str) -> list[tuple[bytes, dict[str, Any]]]:
        """Return the keys and inputs that were there when a study of this label first ran."""
        with self.explained():
            first = "SELECT min(started) FROM studies WHERE model = ? AND label = ?"
            started = self.version > 1 and self._db.execute(first, (model, label)).fetchone()[0]
            rows = self._db.execute(
                "SELECT key, inputs FROM analyses WHERE model = ? AND finished < ?",
                (model, started or math.inf),
            )
            return [(key, json.loads(inputs)) for key, inputs in rows]

    def put(self, model: int, key: bytes, inputs: dict[str, Any], analysis: Analysis) -> None:
        outcome, responses, message, seconds, _ = analysis
        message = message.encode(errors="replace").decode()
        row = (json.dumps(inputs), outcome.value, *_encode(responses), message, seconds)
        self._unwritten.append((model, key, *row, time.time()))

    def forget(self, model: int, keys: Sequence[bytes]) -> None:
        gone = {(model, key) for key in keys}
        self._unwritten = [row for row in self._unwritten if row[:2] not in gone]
        with self.writing() as db:
            db.executemany("DELETE FROM analyses WHERE model = ? AND key = ?", gone)

    def annotate(self, model: int, keys: Sequence[bytes], text: str) -> None:
        """Add `text` to the messages of some analyses."""
        self.commit()
        with self.writing() as db:
            db.executemany(
                "UPDATE analyses SET message = message || ? WHERE model = ? AND key = ?",
                [(text, model, key) for key in keys],
            )

    def commit(
        self, study: tuple[int | None, int, StudyState, dict[str, str]] | None = None
    ) -> int:
        """Write the analyses that were put, and return the number of `study`.

        That is its number if it has one, its model's, its state, and the model's files.
        """
        with self.writing() as db:
            db.executemany(
                "INSERT OR REPLACE INTO analyses VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                self._unwritten,
            )
            number = self._write_study(db, *study) if study else 0
        self._unwritten.clear()
        return number

    def _write_study(
        self,
        db: sqlite3.Connection,
        number: int | None,
        model: int,
        state: StudyState,
        files: dict[str, str],
    ) -> int:
        if self._unwritten:  # before the first results, an output may still pass for an input
            (kept,) = db.execute("SELECT files FROM models WHERE id = ?", (model,)).fetchone()
            both = json.loads(kept) | {self._portable(path): h for path, h in files.items()}
            db.execute("UPDATE models SET files = ? WHERE id = ?", (json.dumps(both), model))
        now = time.time()
        started = db.execute("SELECT started FROM studies WHERE id = ?", (number,)).fetchone()
        row = number, model, started[0] if started else now, now, *state
        written = db.execute(f"INSERT OR REPLACE INTO studies VALUES ({','.join('?' * 10)})", row)
        return written.lastrowid or 0

    def _portable(self, path: str) -> str:
        homes = self.path.parent, Path.cwd(), Path(sys.argv[0]).absolute().parent
        if any(Path(path).is_relative_to(home) and home != home.parent for home in homes):
            return os.path.join(_BESIDE, os.path.relpath(path, self.path.parent))
        return path

    def _found(self, path: str) -> str:
        return os.path.normpath(path.replace(_BESIDE, str(self.path.parent), 1))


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
