"""The analyses of one model that are already known, in memory or in the store."""

import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from relsim.errors import SetupError
from relsim.execution.analysis import Analysis, Outcome
from relsim.execution.input_files import InputFiles
from relsim.execution.model import Model
from relsim.execution.store import Store, StudyState

_SECONDS_BETWEEN_COMMITS, _SECONDS_BETWEEN_SIGNS_OF_LIFE = 0.4, 10.0
_STOPPED_EARLY = "\nThe study stopped early, so this analysis will be run again."
_IN_DOUBT = 64  # the last analyses that may have shared a file before that was noticed


@dataclass
class Known:
    """One version of a model: its analyses in memory, its files, and its number in the store."""

    memory: dict[bytes, Analysis] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    number: int = 0


@dataclass
class Ledger:
    """Looks up and keeps analyses. Without `files`, nothing outlives the study."""

    model: Model
    known: Known
    files: InputFiles | None
    store: Store | None
    timeout: float
    retry_failed: bool

    def __post_init__(self) -> None:
        self._unchecked: list[bytes] = []
        self._last: deque[bytes] = deque(maxlen=_IN_DOUBT)
        self._committed = 0.0
        self._study: int | None = None

    @property
    def needs_keys(self) -> bool:
        return self.model.remembered or self.store is not None

    def find(self, keys: Sequence[bytes]) -> dict[bytes, Analysis]:
        memory = self.known.memory
        found = {key: memory[key] for key in keys if key in memory}
        if self.store and len(found) < len(keys):
            stored = self.store.get(self.known.number, [key for key in keys if key not in found])
            found.update({key: a for key, a in stored.items() if not self._worth_retrying(a)})
        return {
            key: a
            for key, a in found.items()
            if a.outcome == Outcome.FAILED or self.model.accepts(a)
        }

    def keep(self, key: bytes, item: Any, analysis: Analysis) -> None:
        if self.files:
            if analysis.touches:
                try:
                    self.files.note(analysis.touches)
                except SetupError:
                    self.forget(list(self._last))
                    raise
                self._last.append(key)
                analysis = analysis._replace(touches=None)
            self._unchecked.append(key)
        if self.model.remembered:
            self.known.memory[key] = analysis
        if self.store:
            self.store.put(self.known.number, key, self.model.describe(item), analysis)

    def forget(self, keys: Sequence[bytes]) -> None:
        for key in keys:
            self.known.memory.pop(key, None)
        if self.store:
            self.store.forget(self.known.number, keys)

    def retry_later(self, keys: Sequence[bytes]) -> None:
        """Keep failed analyses for people to see, but have the next study run them again."""
        for key in keys:
            self.known.memory.pop(key, None)
        if self.store:
            self.store.annotate(self.known.number, keys, _STOPPED_EARLY)

    def commit_is_due(self) -> bool:
        gap = _SECONDS_BETWEEN_COMMITS if self._unchecked else _SECONDS_BETWEEN_SIGNS_OF_LIFE
        return time.monotonic() - self._committed > gap

    def commit(self, state: StudyState) -> None:
        """Write the new analyses and the study's state, unless an input file has changed."""
        unchecked, self._unchecked = self._unchecked, []
        try:
            if self.files and unchecked:
                self.files.check()
        except SetupError:
            self.forget(unchecked)
            raise
        if self.store and (unchecked or self._study or state.running):
            self._study = self.store.commit(
                (self._study, self.known.number, state, self.known.files)
            )
        # The first result is never held back, as it tells which files the model writes.
        self._committed = time.monotonic() - _SECONDS_BETWEEN_COMMITS * (not unchecked)

    def _worth_retrying(self, stored: Analysis) -> bool:
        if stored.outcome != Outcome.FAILED:
            return False
        had_less_time = stored.message.startswith("time-out") and stored.seconds < self.timeout
        return self.retry_failed or had_less_time or stored.message.endswith(_STOPPED_EARLY)
