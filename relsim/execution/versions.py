"""Find the version of a model whose analyses still hold, and say what has changed if none does."""

import secrets

from relsim.errors import warn
from relsim.execution.fingerprint import Fingerprint
from relsim.execution.input_files import changed
from relsim.execution.ledger import Known
from relsim.execution.store import Store

_ANEW = "Its analyses are done anew; the old are kept"


class Versions:
    """The models that one Runner has met."""

    def __init__(self) -> None:
        self._known: dict[str, Known] = {}
        self._numbers: set[int] = set()

    def current(self, name: str, fingerprint: Fingerprint, store: Store | None) -> Known:
        known = self._known.get(fingerprint.hex)
        edited = changed(known.files) if known else []
        if known is None or edited:
            known = self._known[fingerprint.hex] = Known()
            if store:
                self._look_up(known, name, fingerprint, store)
            elif edited:
                warn(f"{name} uses {_listed(edited)}, which has changed; it is analysed anew")
        return known

    def _look_up(self, known: Known, name: str, fingerprint: Fingerprint, store: Store) -> None:
        if not fingerprint.complete:
            warn(
                f"{name} uses an object that cannot be fingerprinted, so its analyses are "
                "stored but never reused; have it use plain data and functions"
            )
        versions = store.versions(fingerprint.hex)
        edits = {number: changed(files) for number, files in versions.items()}
        if unchanged := [number for number, edited in edits.items() if not edited]:
            known.number, known.files = unchanged[-1], versions[unchanged[-1]]
        elif edits:
            known.number, _ = store.register(f"{fingerprint.hex}+{secrets.token_hex(4)}", name)
            warn(
                f"{name} uses {_listed(edits[max(edits)])}, which has changed since "
                f"{store.path.name} was written. {_ANEW}"
            )
        else:
            known.number, namesakes = store.register(fingerprint.hex, name)
            if namesakes - self._numbers:
                warn(
                    f"{name} has changed since {store.path.name} was written: its code, or a "
                    f"value that it uses, differs. {_ANEW}"
                )
        self._numbers.add(known.number)


def _listed(paths: list[str]) -> str:
    return paths[0] + (f" (and {len(paths) - 1} more)" if len(paths) > 1 else "")
