"""Units of power."""

WATTS = {"W": 1.0, "kW": 1e3, "MW": 1e6, "GW": 1e9}
