"""What the compiled libraries of OpenSees and MPI need from a process that loads them."""

import contextlib
import ctypes
import importlib.util
import sys
from pathlib import Path


def preload_for_opensees() -> None:
    """Load the BLAS that comes with OpenSeesPy 3.7, whose LAPACK cannot find it unaided."""
    bundle = importlib.util.find_spec("openseespylinux")
    for folder in (bundle and bundle.submodule_search_locations) or ():
        for name in ("libquadmath", "libgfortran", "libblas"):
            for library in Path(folder, "lib").glob(f"{name}.so*"):
                with contextlib.suppress(OSError):
                    ctypes.CDLL(str(library))


def opensees_has_joined() -> bool:
    """Say whether OpenSeesPy was imported here and, with an MPI of its own, has joined the job."""
    ops = sys.modules.get("openseespy.opensees")
    return hasattr(ops, "getNP") and ops.getNP() > 1  # type: ignore[union-attr]


def skip_exit_handlers_so_far() -> None:
    """Have this process end, with its own status, before the C exit handlers that it has now."""
    c = ctypes.CDLL(None)
    if hasattr(c, "on_exit"):  # the last one registered runs first
        c.on_exit(c._exit, None)
        c["__cxa_atexit"](c.fflush, None, None)
