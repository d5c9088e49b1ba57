"""The analyses of one model that are already known, in memory or in the store."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from relsim.execution.analysis import Analysis, Outcome
from relsim.execution.model import Model
from relsim.execution.store import Store


@dataclass
class Ledger:
    """Looks up and keeps analyses. `number` is the model's number in the store."""

    model: Model
    memory: dict[bytes, Analysis]
    store: Store | None
    number: int
    timeout: float
    retry_failed: bool

    @property
    def needs_keys(self) -> bool:
        return self.model.remembered or self.store is not None

    def find(self, keys: Sequence[bytes]) -> dict[bytes, Analysis]:
        found = {key: self.memory[key] for key in keys if key in self.memory}
        if self.store and len(found) < len(keys):
            stored = self.store.get(self.number, [key for key in keys if key not in found])
            found.update({key: a for key, a in stored.items() if not self._worth_retrying(a)})
        return {
            key: a
            for key, a in found.items()
            if a.outcome == Outcome.FAILED or self.model.accepts(a)
        }

    def keep(self, key: bytes, item: Any, analysis: Analysis) -> None:
        if self.model.remembered:
            self.memory[key] = analysis
        if self.store:
            self.store.put(self.number, key, self.model.describe(item), analysis)

    def forget(self, keys: Sequence[bytes]) -> None:
        for key in keys:
            self.memory.pop(key, None)
        if self.store:
            self.store.forget(self.number, keys)

    def commit(self, only_if_due: bool = False) -> None:
        if self.store:
            self.store.commit(only_if_due)

    def _worth_retrying(self, stored: Analysis) -> bool:
        if stored.outcome != Outcome.FAILED:
            return False
        had_less_time = stored.message.startswith("time-out") and stored.seconds < self.timeout
        return self.retry_failed or had_less_time
