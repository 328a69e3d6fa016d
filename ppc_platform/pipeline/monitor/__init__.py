"""Checks, alerts, and the work that is owed after downtime."""
