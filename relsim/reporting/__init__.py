"""A result as one HTML file that needs no network."""

from relsim.reporting.sections import report

__all__ = ["report"]
