"""Judging forecasts against their outcomes."""
