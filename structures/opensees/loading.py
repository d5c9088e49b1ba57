"""Import OpenSeesPy. This is the only module that does."""

import contextlib
import ctypes
import importlib.util
import platform
from pathlib import Path
from typing import Any

from relsim.errors import SetupError


def load() -> Any:
    """Return the module ``openseespy.opensees``, with no need of a system BLAS.

    The LAPACK that comes with OpenSeesPy 3.7 cannot find the BLAS beside it, unless that is
    loaded first.
    """
    bundle = importlib.util.find_spec("openseespylinux")
    for folder in (bundle and bundle.submodule_search_locations) or ():
        for name in ("libquadmath", "libgfortran", "libblas"):
            for library in Path(folder, "lib").glob(f"{name}.so*"):
                with contextlib.suppress(OSError):
                    ctypes.CDLL(str(library))
    try:
        import openseespy.opensees as ops  # type: ignore[import-untyped,import-not-found]
    except (ImportError, RuntimeError) as error:
        raise SetupError(
            f"this model needs OpenSeesPy, which cannot be loaded ({error}). Install it with "
            f"`pip install openseespy`; on Linux it is built for x86_64 only, and this machine is "
            f"{platform.machine()}"
        ) from error
    return ops
