"""The weather, the sun and the user's regressors, as terms whose weighted sum can take the shape of their effect."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ppc_platform.config.weather_variables import WEATHER_VARIABLES
from ppc_platform.curves.grid import Grid
from ppc_platform.method.arrays import Floats
from ppc_platform.models.adaptive.days import Days
from ppc_platform.models.adaptive.weather import hinge
from ppc_platform.models.adaptive.window_weather import Outlook
from ppc_platform.models.blur import blur
from ppc_platform.models.inputs import Inputs, digest, shifted
from ppc_platform.models.online import stacked

# The response to temperature may bend at each of these, so each series finds its own heating and cooling thresholds.
_BENDS = range(-8, 36, 4)
_SLOW_BENDS = range(0, 32, 6)
Terms = list[tuple[Floats, float]]
# Mild, calm and overcast.
_REFERENCE = {"temperature": 17.0, "wind": 0.0, "cloud": 100.0, "humidity": 70.0, "irradiance": 0.0}
_CAUSES = {"humidity": "temperature", "cloud": "sun", "irradiance": "sun"}
_MOST_SHARED_ROWS = 1_500


@dataclass(frozen=True)
class Drivers:
    """Terms (rows, slots, k) of each row's own day, and of the day that it forecasts, NaN where that is unknown.

    The last `own` terms come from the user's regressors, and have their units.
    """

    past: Floats
    ahead: Floats
    penalties: Floats
    own: int
    # The cause that each term counts towards, and the terms on the day that causes are measured from.
    causes: tuple[str, ...]
    reference: Floats
    _week_means: dict[int, Floats] = field(default_factory=dict)

    def week_mean(self, ago: int) -> Floats:
        """The terms' mean over the seven days up to the one so many rows back."""
        if ago not in self._week_means:
            self._week_means[ago] = mean = np.full(self.past.shape, np.nan)
            if (count := len(mean) - ago - 6) > 0:
                mean[-count:] = self.past[:count]
                for day in range(1, 7):
                    mean[-count:] += self.past[day:][:count]
                mean /= 7
        return self._week_means[ago]


def drivers_of(outlook: Outlook, days: Days, lead: int) -> Drivers | None:
    """None if the series has no weather, coordinates or regressors."""
    inputs = outlook.inputs
    if len(inputs.history) > _MOST_SHARED_ROWS:
        return _drivers(outlook, days, lead)
    own = list(inputs.regressors), *inputs.regressors.values()
    return _shared_drivers(_CacheKey(digest(outlook.source, inputs.history.coordinates, *own), lead, outlook, days))


@dataclass(frozen=True)
class _CacheKey:
    source: str
    lead: int
    outlook: Outlook = field(compare=False)
    days: Days = field(compare=False)


@lru_cache(maxsize=2)
def _shared_drivers(key: _CacheKey) -> Drivers | None:
    return _drivers(key.outlook, key.days, key.lead)


def _drivers(outlook: Outlook, days: Days, lead: int) -> Drivers | None:
    inputs, shape = outlook.inputs, outlook.inputs.history.load.shape

    def steady(name: str) -> Floats:
        return np.full((1, inputs.window_days * shape[1]), _REFERENCE.get(name, 0.0))

    past = _terms(
        inputs, outlook.past, inputs.smoothed, 0, np.nan_to_num(shifted(off := off_slots(inputs.grid, days), lead))
    )
    ahead = _terms(inputs, outlook.ahead, inputs.smoothed, lead, off)
    reference = _terms(inputs, steady, lambda air, _: air, lead, off)
    own_past, own_ahead = (_own_terms(outlook, day) for day in (0, lead))
    if not past and not own_past:
        return None
    own = [(name, [(np.zeros(1), penalty) for _, penalty in terms]) for name, terms in own_past]
    past_terms, terms, reference_terms = (
        stacked([term for _, terms in groups for term, _ in terms], shape)
        for groups in (past + own_past, ahead + own_ahead, reference + own)
    )
    penalties = np.array([penalty for _, terms in past + own for _, penalty in terms], float)
    causes = tuple(cause for cause, terms in past + own for _ in terms)
    return Drivers(past_terms, terms, penalties, sum(len(terms) for _, terms in own), causes, reference_terms)


def times_of_day(slots: int, count: int) -> Floats:
    """(count, slots): overlapping peaks around the clock, which sum to zero."""
    place = (np.arange(slots) + 0.5) / slots * count
    return np.asarray(
        np.maximum(0, 1 - np.abs((place - np.arange(count)[:, None] + count / 2) % count - count / 2)) - 1 / count
    )


def off_slots(grid: Grid, days: Days) -> Floats:
    """Whether each slot falls on a day off, less its usual share."""
    is_today = np.arange(grid.slots) * grid.step < 86_400 - grid.issue_offset
    return np.where(is_today, days.off[:, :1], days.off[:, 1:2]) - 0.3


def _terms(
    inputs: Inputs, read: Callable[[str], Floats], smoothed: Callable[[Floats, float], Floats], day: int, off: Floats
) -> list[tuple[str, Terms]]:
    """In groups, each with its cause. Those without one help to forecast, but would blur an explanation."""
    present, slots = inputs.past_variables, inputs.grid.slots
    part, hours = slice(day * slots, (day + 1) * slots), times_of_day(slots, 6)
    heating = cooling = np.zeros((1, slots))
    groups: list[tuple[str, Terms]] = []
    if "temperature" in present:
        air = read("temperature")
        quick, slow, slowest = (smoothed(air, memory)[:, part] for memory in (0.8, 0.95, 0.99))
        heating, cooling = hinge(15 - quick, 2) / 10, hinge(quick - 19, 2) / 10
        terms: Terms = [(hinge(quick - bend, 1.5) / 10, 4) for bend in _BENDS] + [(quick / 10, 0.5)]
        terms += [(hinge(slow - bend, 1.5) / 10, 4) for bend in _SLOW_BENDS] + [(slow / 10, 1)]
        terms += [(term / 10, 2) for term in (slowest, hinge(15 - slowest, 2), air[:, part])]
        terms += [(need * when, 4) for need in (heating, cooling) for when in hours]
        groups += [("temperature", terms), ("", [(need * off, 4) for need in (heating, cooling)])]
        heating, cooling = np.nan_to_num(heating), np.nan_to_num(cooling)

    shapes: dict[str, Callable[[Floats], Terms]] = {
        "wind": lambda wind: [(wind / 4, 8), (np.clip(wind - 3, 0, 9) ** 2 / 30, 8), (wind * heating / 4, 8)],
        "cloud": lambda cloud: [(cloud / 100, 4), *((cloud / 100 * when, 8) for when in hours)],
        "humidity": lambda humidity: [(humidity / 50 * need, 8) for need in (np.ones(1), heating, cooling)],
        "irradiance": lambda watts: _sunshine(np.maximum(watts, 0) / 400, [heating, cooling], slots),
    }
    for variable in WEATHER_VARIABLES[1:]:
        if variable.name in present:
            values = read(variable.name)[:, part]
            plain = [(8 * values / (variable.bounds[1] - variable.bounds[0]), 8.0)]
            terms = shapes[variable.name](values) if variable.name in shapes else plain
            groups.append((_CAUSES.get(variable.name, variable.name), terms))
    if "irradiance" in present:
        groups.append(("", _finer_sunshine(np.maximum(read("irradiance")[:, part], 0) / 400, off, slots)))
    if inputs.sun is not None:
        sun = inputs.sun[:, part]
        groups.append(("", [(2 * sun, 4), (np.minimum(8 * sun, 1), 4)]))
        if "cloud" in present:
            # Thin cloud hides little of the sun.
            cloud = np.clip(read("cloud")[:, part], 0, 100) / 100
            groups.append(("sun", [(2 * sun * cloud**power, 1) for power in (1, 3)]))
    return groups


def _sunshine(sun: Floats, needs: list[Floats], slots: int) -> Terms:
    """Panels face their own way, so each time of day has its own response."""
    return [(sun, 0.3), *((sun * other, 2) for other in (*needs, *times_of_day(slots, 12)))]


def _finer_sunshine(sun: Floats, off: Floats, slots: int) -> Terms:
    """The response may bend, and a source's clock may be off."""
    nearby = [sun[:, (np.arange(slots) - hours * slots // 24).clip(0, slots - 1)] for hours in (-1, 1, 2)]
    terms = [(curve, 2.0) for curve in (sun * sun, sun * off, np.sqrt(sun), sun.mean(axis=1, keepdims=True))]
    return [*terms, *((curve, 1) for curve in (*nearby, blur(sun, slots / 12, "nearest")))]


def _own_terms(outlook: Outlook, day: int) -> list[tuple[str, Terms]]:
    slots = outlook.inputs.grid.slots
    shapes = [(np.ones(1), 3), *((hours, 12) for hours in times_of_day(slots, 6))]
    return [
        (
            f"{name} (regressor)" if name in ("recent load", "calendar", "sun") else name,
            [(column[:, day * slots :][:, :slots] * when, penalty) for when, penalty in shapes],
        )
        for name, own in outlook.inputs.regressors.items()
        for column in own.transpose(1, 0, 2)
    ]
