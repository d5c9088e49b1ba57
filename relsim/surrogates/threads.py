"""Linear algebra whose rounding does not depend on the number of cores."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any


def one_thread() -> AbstractContextManager[Any]:
    """A learner's choices follow from the last digits, and a seed must fix them under MPI too."""
    return _libraries().limit(limits=1)


@cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  (it brings a BLAS of its own)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
