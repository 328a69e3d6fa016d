"""Weather readings and forecasts as daily curves."""
