"""The weather, the sun and the user's regressors, as terms whose weighted sum can take the shape of their effect."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ppc_platform.config.weather_variables import VARIABLES, WEATHER_VARIABLES
from ppc_platform.method.arrays import Floats
from ppc_platform.models.adaptive._outlook import Outlook
from ppc_platform.models.adaptive._recent import blurred
from ppc_platform.models.adaptive.days import Days
from ppc_platform.models.adaptive.weather import hinge
from ppc_platform.models.inputs import shifted

# The response to temperature may bend at each of these, so each series finds its own heating and cooling thresholds.
_BENDS = range(-8, 36, 4)
_SLOW_BENDS = range(0, 32, 6)
Terms = list[tuple[Floats, float]]


@dataclass(frozen=True)
class Drivers:
    """Terms (rows, slots, k) of each row's own day, and of the day that it forecasts, NaN where that is unknown.

    The last `own` terms come from the user's regressors, and have their units.
    """

    past: Floats
    ahead: Floats
    penalties: Floats
    own: int


def drivers_of(outlook: Outlook, days: Days, lead: int) -> Drivers | None:
    """None if the series has no weather, coordinates or regressors."""
    present = [name for name in VARIABLES if np.isfinite(outlook.past(name)).any()]
    inputs, slots = outlook.inputs, outlook.inputs.grid.slots
    past, ahead = (
        _terms(outlook, present, day, _off(outlook, days, is_past, lead), is_past)
        for day, is_past in ((0, True), (lead, False))
    )
    own = [_own_terms(outlook, day) for day in (0, lead)]
    if not past and not own[0]:
        return None
    past_terms, terms = (
        np.stack([np.broadcast_to(term, (len(inputs.history), slots)) for term, _ in (*weather, *of_user)], axis=-1)
        for weather, of_user in zip((past, ahead), own, strict=True)
    )
    return Drivers(past_terms, terms, np.array([penalty for _, penalty in (*past, *own[0])], float), len(own[0]))


def _times_of_day(slots: int, count: int) -> Floats:
    """(count, slots): overlapping peaks around the clock, which sum to zero."""
    place = (np.arange(slots) + 0.5) / slots * count
    return np.asarray(
        np.maximum(0, 1 - np.abs((place - np.arange(count)[:, None] + count / 2) % count - count / 2)) - 1 / count
    )


def _off(outlook: Outlook, days: Days, is_past: bool, lead: int) -> Floats:
    """Whether each slot falls on a day off, less its usual share."""
    grid = outlook.inputs.grid
    is_today = np.arange(grid.slots) * grid.step < 86_400 - grid.issue_offset
    off = np.where(is_today, days.off[:, :1], days.off[:, 1:2]) - 0.3
    return np.nan_to_num(shifted(off, lead)) if is_past else off


def _terms(outlook: Outlook, present: list[str], day: int, off: Floats, is_past: bool) -> Terms:
    inputs, slots = outlook.inputs, outlook.inputs.grid.slots
    part, read = slice(day * slots, (day + 1) * slots), outlook.past if is_past else outlook.ahead
    hours = _times_of_day(slots, 6)
    heating = cooling = np.zeros((1, slots))
    terms: Terms = []
    if "temperature" in present:
        air = read("temperature")
        quick, slow, slowest = (inputs.smoothed(air, memory)[:, part] for memory in (0.8, 0.95, 0.99))
        heating, cooling = hinge(15 - quick, 2) / 10, hinge(quick - 19, 2) / 10
        terms += [(hinge(quick - bend, 1.5) / 10, 4) for bend in _BENDS] + [(quick / 10, 0.5)]
        terms += [(hinge(slow - bend, 1.5) / 10, 4) for bend in _SLOW_BENDS] + [(slow / 10, 1)]
        terms += [(term / 10, 2) for term in (slowest, hinge(15 - slowest, 2), air[:, part])]
        terms += [(need * when, 4) for need in (heating, cooling) for when in (*hours, off)]
        heating, cooling = np.nan_to_num(heating), np.nan_to_num(cooling)

    shapes: dict[str, Callable[[Floats], Terms]] = {
        "wind": lambda wind: [(wind / 4, 8), (np.clip(wind - 3, 0, 9) ** 2 / 30, 8), (wind * heating / 4, 8)],
        "cloud": lambda cloud: [(cloud / 100, 4), *((cloud / 100 * when, 8) for when in hours)],
        "humidity": lambda humidity: [(humidity / 50 * need, 8) for need in (np.ones(1), heating, cooling)],
        "irradiance": lambda watts: _sunshine(np.maximum(watts, 0) / 400, [heating, cooling, off], slots),
    }
    for variable in WEATHER_VARIABLES[1:]:
        if variable.name in present:
            values = read(variable.name)[:, part]
            plain = [(8 * values / (variable.bounds[1] - variable.bounds[0]), 8.0)]
            terms += shapes[variable.name](values) if variable.name in shapes else plain
    if inputs.sun is not None:
        sun = inputs.sun[:, part]
        terms += [(2 * sun, 4), (np.minimum(8 * sun, 1), 4)]
        if "cloud" in present:
            # Thin cloud hides little of the sun.
            terms += [(2 * sun * (np.clip(read("cloud")[:, part], 0, 100) / 100) ** power, 1) for power in (1, 3)]
    return terms


def _sunshine(sun: Floats, needs: list[Floats], slots: int) -> Terms:
    """Panels face their own way, so each time of day has its own response. A source's clock may also be off."""
    nearby = [sun[:, (np.arange(slots) - hours * slots // 24).clip(0, slots - 1)] for hours in (-1, 1, 2)]
    terms = [(sun, 0.3), *((sun * other, 2) for other in (sun, *needs, *_times_of_day(slots, 12))), (np.sqrt(sun), 2)]
    return [*terms, *((curve, 1) for curve in (*nearby, blurred(sun, 2))), (sun.mean(axis=1, keepdims=True), 2)]


def _own_terms(outlook: Outlook, day: int) -> Terms:
    slots = outlook.inputs.grid.slots
    columns = [
        c[:, day * slots :][:, :slots] for own in outlook.inputs.regressors.values() for c in own.transpose(1, 0, 2)
    ]
    return [
        (column * when, penalty)
        for column in columns
        for when, penalty in ((np.ones(1), 3), *((h, 12) for h in _times_of_day(slots, 6)))
    ]
