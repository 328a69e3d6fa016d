"""Dagster wiring. The work itself is in `pipeline/`."""
