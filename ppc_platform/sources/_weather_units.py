"""Weather in the units that people and services use, brought to those of the table of weather variables."""

from ppc_platform.method.arrays import Floats

# For each of our units, the others: what to add to a value, and what to multiply the sum by.
CONVERSIONS: dict[str, dict[str, tuple[float, float]]] = {
    "°C": {"°F": (-32, 1 / 1.8), "K": (-273.15, 1)},
    "m/s": {"km/h": (0, 1 / 3.6), "mp/h": (0, 0.44704), "mph": (0, 0.44704), "kn": (0, 0.514444)},
}


def convert(values: Floats, given: str, wanted: str) -> Floats:
    """Raises KeyError for a unit that is not known."""
    if given == wanted:
        return values
    offset, factor = CONVERSIONS[wanted][given]
    return (values + offset) * factor
