"""A small network that was trained on other loads, and forecasts from the last weeks of a series alone."""
