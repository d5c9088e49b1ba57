"""The look that all figures share."""

from typing import Any

from motions.plots import axes, literal

__all__ = ["axes", "literal", "style"]

_COLOURS = ("#0072B2", "#E69F00", "#D55E00", "#009E73", "#CC79A7", "#56B4E9", "#000000")
_LINES = ("-", "--", "-.", ":")


def style(index: int) -> dict[str, Any]:
    """Return a colour of Okabe and Ito, with a line style that tells it apart in grey."""
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _LINES[index % len(_LINES)]}
