"""The options and the error handling that the drivers share."""

import argparse
from collections.abc import Callable
from pathlib import Path

import motions
import relsim as rs


def add_record_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--dt", type=float, help="time step in s, for files that give none")
    parser.add_argument("--units", help="unit of acceleration, for files that give none")


def add_run_options(parser: argparse.ArgumentParser, study: str) -> None:
    parser.add_argument("--workers", type=int, help="local processes; by default one for each core")
    parser.add_argument(
        "--out", type=Path, default=Path("results", study), help="default %(default)s"
    )


def run(main: Callable[[], None]) -> None:
    """Call `main`, and show bad input as a message with no traceback."""
    try:
        main()
    except (rs.RelsimError, motions.MotionError) as error:
        raise SystemExit(f"error: {error}") from None
