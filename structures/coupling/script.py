"""A user's own analysis script, with its own loop and files, as a structure."""

import contextlib
import inspect
import os
import sys
import traceback
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from relsim.errors import AnalysisError, RelsimError
from relsim.execution.fingerprint import Fingerprint
from relsim.execution.input_files import named_files
from relsim.execution.isolation import call_isolated
from relsim.signatures import Keywords, name_of
from structures.coupling.scratch import Place, checked_files, in_scratch, is_below


class Script:
    """Runs a function in a child process, in a new folder and an empty OpenSees domain each time.

    So parallel analyses can all write ``drift.out``. It serves as a decorator too.

    Parameters
    ----------
    function : callable
        ``function(motion, **variables)`` returns named responses; or, as the model of a `Problem`,
        ``function(**variables)``.
    files : path or sequence of path
        Files and folders to copy into each folder. Files whose relative paths stand in the
        function's code are copied without this, and folders that it names are made.
    scratch : path, optional
        Where to make the folders; by default the system's temporary folder. That of a failed
        analysis is kept.

    Examples
    --------
    >>> import motions, numpy as np
    >>> @Script
    ... def building(motion, stiffness):
    ...     np.savetxt("drift.out", motion.acc / stiffness)
    ...     return {"drift": np.abs(np.loadtxt("drift.out")).max()}
    >>> float(building(motions.Record([0, -2, 1], dt=0.01), stiffness=100)["drift"])
    0.02
    """

    def __init__(
        self,
        function: Callable[..., Any],
        *,
        files: Place | Iterable[Place] = (),
        scratch: Place | None = None,
    ) -> None:
        Keywords.of(function, "the script")
        self.function, self.__name__ = function, name_of(function)
        self.files, self.scratch = checked_files(files), scratch and os.fspath(scratch)
        for name in ("valid_ranges", "variable_names", "response_names"):
            if hasattr(function, name):
                setattr(self, name, getattr(function, name))

    @property
    def __signature__(self) -> inspect.Signature:
        return inspect.signature(self.function)

    def __call__(self, *motion: Any, **variables: float) -> Any:
        return call_isolated(self._run, motion, variables)

    def _run(self, motion: tuple[Any, ...], variables: dict[str, float]) -> Any:
        named = {text for text in Fingerprint(self.function).texts if is_below(text)}
        folders = {os.path.dirname(text) for text in named} | named

        def work(folder: Path) -> Any:
            for name in filter(os.path.isdir, folders):
                (folder / name).mkdir(parents=True, exist_ok=True)
            with contextlib.chdir(folder):
                _wipe()
                try:
                    return self.function(*motion, **variables)
                except RelsimError:
                    raise
                except Exception as error:
                    where = "".join(traceback.format_tb(error.__traceback__, limit=-3)).rstrip()
                    raise AnalysisError(f"{type(error).__name__}: {error}\n{where}") from error
                finally:
                    _wipe()  # closes the recorders

        inputs = {"record": [each.name for each in motion], **variables}
        found = named_files(named)
        return in_scratch(work, self.__name__, self.scratch or None, self.files, found, inputs)


def _wipe() -> None:
    if ops := sys.modules.get("openseespy.opensees"):
        ops.wipe()
