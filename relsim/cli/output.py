"""Files that the commands write."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click


def save_figure(draw: Callable[[Any], object], path: Path) -> None:
    """Call `draw` with new axes, and save the figure. No display is needed."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.6), layout="constrained")
    draw(figure.subplots())
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        figure.savefig(path, dpi=130)
    except ValueError as error:  # an ending that names no format
        raise click.ClickException(f"cannot write {path}: {error}") from error
