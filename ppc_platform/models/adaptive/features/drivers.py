"""The weather, the sun and the user's regressors, as terms whose weighted sum can take the shape of their effect."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ppc_platform.config.weather_variables import WEATHER_VARIABLES
from ppc_platform.curves.grid import Grid
from ppc_platform.method.arrays import Floats
from ppc_platform.models.adaptive import tuning
from ppc_platform.models.adaptive.features.days import Days, describe_days
from ppc_platform.models.adaptive.features.temperature import cooling_need, heating_need, hinge
from ppc_platform.models.adaptive.features.window_weather import SharedWeather, WindowWeather
from ppc_platform.models.inputs import Inputs, digest
from ppc_platform.models.learners.regression import stacked
from ppc_platform.models.learners.running import (
    blurred,
)

Terms = list[tuple[Floats, float]]
# Mild, calm and overcast.
_REFERENCE = {"temperature": 17.0, "wind": 0.0, "cloud": 100.0, "humidity": 70.0, "irradiance": 0.0}
_CAUSES = {"humidity": "temperature", "cloud": "sun", "irradiance": "sun"}
_MOST_SHARED_ROWS = 1_500


@dataclass(frozen=True)
class Drivers:
    """Terms (rows, slots, k) of each row's own day, and of the day that it forecasts, NaN where that is unknown.

    `past` has the rows of `inputs.with_past`. The last `own` terms are the user's regressors, in their units.
    """

    past: Floats
    ahead: Floats
    penalties: Floats
    own: int
    # The cause that each term counts towards, and the terms on the day that causes are measured from.
    causes: tuple[str, ...]
    reference: Floats
    _week_means: dict[int, Floats] = field(default_factory=dict)

    def week_mean(self, inputs: Inputs) -> Floats:
        """The terms' mean over the seven days up to that of the latest load."""
        if (ago := inputs.days_to_latest_load) not in self._week_means:
            self._week_means[ago] = mean = inputs.before(self.past, ago + 6).copy()
            for day in reversed(range(ago, ago + 6)):
                known = inputs.before(self.past, day, padded=False)
                mean[len(mean) - len(known) :] += known
            mean /= 7
        return self._week_means[ago]


def drivers_of(weather: WindowWeather, days: Days, lead: int) -> Drivers | None:
    """None if the series has no weather, coordinates or regressors."""
    inputs = weather.inputs
    if inputs.rows > _MOST_SHARED_ROWS:
        return _drivers(SharedWeather("", lead, weather, days))
    own = inputs.with_past.regressors
    source = digest(weather.source, inputs.history.coordinates, list(own), *own.values())
    return _shared_drivers(SharedWeather(source, lead, weather, days))


def _drivers(key: SharedWeather) -> Drivers | None:
    weather, inputs, earlier, lead = key.weather, key.weather.inputs, key.weather.inputs.with_past, key.lead
    slots, off = inputs.grid.slots, off_slots(inputs.grid, key.days)

    def steady(name: str) -> Floats:
        return np.full((1, inputs.window_days * slots), _REFERENCE.get(name, 0.0))

    was_off = off_slots(
        inputs.grid, describe_days(inputs.settings.calendar, inputs.grid, earlier.first_day, earlier.rows)
    )
    past = _terms(earlier, weather.past, earlier.smoothed, 0, was_off) + _own_terms(earlier, 0)
    if not past:
        return None
    own = _own_terms(inputs, lead)
    ahead = _terms(inputs, weather.ahead, inputs.smoothed, lead, off) + own
    reference = _terms(inputs, steady, lambda air, _: air, lead, off)
    reference += [(name, [(np.zeros(1), penalty) for _, penalty in terms]) for name, terms in own]
    past_terms, terms, reference_terms = (
        stacked([term for _, terms in groups for term, _ in terms], (rows, slots))
        for groups, rows in ((past, earlier.rows), (ahead, inputs.rows), (reference, inputs.rows))
    )
    penalties = np.array([penalty for _, terms in past for _, penalty in terms], float)
    causes = tuple(cause for cause, terms in past for _ in terms)
    return Drivers(past_terms, terms, penalties, sum(len(terms) for _, terms in own), causes, reference_terms)


_shared_drivers = lru_cache(maxsize=2)(_drivers)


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
    line, lag, shape, bend, weak = (tuning.DRIVER_PENALTIES[kind] for kind in ("line", "lag", "shape", "bend", "weak"))
    heating: Floats = np.zeros((1, slots))
    cooling, groups = heating, list[tuple[str, Terms]]()
    if "temperature" in present:
        air = read("temperature")
        quick, slow, slowest = (smoothed(air, memory)[:, part] for memory in tuning.THERMAL_MEMORIES)
        heating, cooling = heating_need(quick) / 10, cooling_need(quick) / 10
        terms: Terms = [*((hinge(quick - at, 1.5) / 10, bend) for at in tuning.BENDS), (quick / 10, line)]
        terms += [(hinge(slow - at, 1.5) / 10, bend) for at in tuning.SLOW_BENDS] + [(slow / 10, lag)]
        terms += [(term / 10, shape) for term in (slowest, heating_need(slowest), air[:, part])]
        terms += [(need * when, bend) for need in (heating, cooling) for when in hours]
        groups += [("temperature", terms), ("", [(need * off, bend) for need in (heating, cooling)])]
        heating, cooling = np.nan_to_num(heating), np.nan_to_num(cooling)

    shapes: dict[str, Callable[[Floats], Terms]] = {
        "wind": lambda wind: [
            (each, weak) for each in (wind / 4, np.clip(wind - 3, 0, 9) ** 2 / 30, wind * heating / 4)
        ],
        "cloud": lambda cloud: [(cloud / 100, bend), *((cloud / 100 * when, weak) for when in hours)],
        "humidity": lambda humidity: [(humidity / 50 * need, weak) for need in (np.ones(1), heating, cooling)],
        "irradiance": lambda watts: _sunshine(np.maximum(watts, 0) / 400, [heating, cooling], slots),
    }
    for variable in WEATHER_VARIABLES[1:]:
        if variable.name in present:
            values = read(variable.name)[:, part]
            plain: Terms = [(8 * values / (variable.bounds[1] - variable.bounds[0]), weak)]
            terms = shapes[variable.name](values) if variable.name in shapes else plain
            groups.append((_CAUSES.get(variable.name, variable.name), terms))
    if "irradiance" in present:
        groups.append(("", _finer_sunshine(np.maximum(read("irradiance")[:, part], 0) / 400, off, slots)))
    if inputs.sun is not None:
        sun = inputs.sun[:, part]
        groups.append(("", [(2 * sun, bend), (np.minimum(8 * sun, 1), bend)]))
        if "cloud" in present:
            # Thin cloud hides little of the sun.
            cloud = np.clip(read("cloud")[:, part], 0, 100) / 100
            groups.append(("sun", [(2 * sun * cloud**power, lag) for power in (1, 3)]))
    return groups


def _sunshine(sun: Floats, needs: list[Floats], slots: int) -> Terms:
    """Panels face their own way, so each time of day has its own response."""
    cost = tuning.DRIVER_PENALTIES
    return [(sun, cost["sunshine"]), *((sun * other, cost["shape"]) for other in (*needs, *times_of_day(slots, 12)))]


def _finer_sunshine(sun: Floats, off: Floats, slots: int) -> Terms:
    """The response may bend, and a source's clock may be off."""
    cost = tuning.DRIVER_PENALTIES
    nearby = [sun[:, (np.arange(slots) - hours * slots // 24).clip(0, slots - 1)] for hours in (-1, 1, 2)]
    terms = [(curve, cost["shape"]) for curve in (sun * sun, sun * off, np.sqrt(sun), sun.mean(axis=1, keepdims=True))]
    return [*terms, *((curve, cost["lag"]) for curve in (*nearby, blurred(sun, 2)))]


def _own_terms(inputs: Inputs, day: int) -> list[tuple[str, Terms]]:
    slots, by_hour = inputs.grid.slots, tuning.REGRESSOR_HOURS_PENALTY
    shapes = [
        (np.ones(1), tuning.DRIVER_PENALTIES["regressor"]),
        *((hours, by_hour) for hours in times_of_day(slots, 6)),
    ]
    return [
        (
            f"{name} (regressor)" if name in ("recent load", "calendar", "sun") else name,
            [(column[:, day * slots :][:, :slots] * when, penalty) for when, penalty in shapes],
        )
        for name, own in inputs.regressors.items()
        for column in own.transpose(1, 0, 2)
    ]
