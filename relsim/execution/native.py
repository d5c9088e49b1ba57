"""Shared libraries that a solver needs in a process before it can be imported there."""

import contextlib
import ctypes
import importlib.util
from pathlib import Path


def preload_for_opensees() -> None:
    """Load the BLAS that comes with OpenSeesPy 3.7, whose LAPACK cannot find it unaided."""
    bundle = importlib.util.find_spec("openseespylinux")
    for folder in (bundle and bundle.submodule_search_locations) or ():
        for name in ("libquadmath", "libgfortran", "libblas"):
            for library in Path(folder, "lib").glob(f"{name}.so*"):
                with contextlib.suppress(OSError):
                    ctypes.CDLL(str(library))
