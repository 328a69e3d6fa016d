"""From a model to a finished forecast: fallbacks, calibrated bands and reconciliation."""
