"""Fragility curves fitted to data."""
