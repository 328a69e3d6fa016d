"""Forecasting problems, drawn from stretches of real and invented load."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.random import Generator

from ppc_platform.config.settings import CalendarSettings
from ppc_platform.method.arrays import Floats, Integers
from ppc_platform.models.pretrained.context import (
    CONTEXT_DAYS,
    IRRADIANCE,
    LEAST_DAYS,
    MOST_DAYS_AHEAD,
    TEMPERATURE,
    WIND,
    Context,
    calendar_table,
)
from training import loads
from training.corpus import Series
from training.weather import invented_weather, log_uniform, smoothed, with_errors

Corpus = dict[str, list[Series]]
_STRETCH_DAYS = 130
_INVENTED = {loads.home: 0.25, loads.feeder: 0.35, loads.building: 0.33, loads.plant: 0.07}
_INVENTED_SHARE = 0.33


@dataclass(frozen=True)
class Stretch:
    """Streams from midnight. `forecasts` of the weather have errors of unit size."""

    load: Floats
    weather: Floats
    forecasts: Floats
    calendar: Integers
    slots: int


@dataclass(frozen=True)
class Example:
    """`outcomes` run from the issue time, at the position `start` of the streams, to the end of the day asked for."""

    context: Context
    start: int
    outcomes: Floats


def set_shares(corpus: Corpus) -> Floats:
    """A large set counts for more, but not in proportion, and one with weather is rarer and so worth more."""
    sizes = np.array([len(series) ** 0.3 * (1 + (series[0].weather is not None)) for series in corpus.values()])
    return np.asarray(sizes / sizes.sum())


def real_stretch(
    rng: Generator, members: list[Series], days: int = _STRETCH_DAYS, summed: bool = False
) -> tuple[int, Stretch]:
    """With its first day. A sum is of series that have the same days."""
    series = members[rng.integers(len(members))]
    start = int(rng.integers(max(len(series.load) - days, 0) + 1))
    load, slots = series.load[start : start + days].astype(float), series.load.shape[1]
    for place in rng.integers(len(members), size=int(log_uniform(rng, 1, 30)) * summed):
        other, offset = members[place], series.first_day + start - members[place].first_day
        if (
            offset >= 0
            and (more := other.load[offset : offset + len(load)]).shape == load.shape
            and np.isnan(more).mean() < 0.01
        ):
            load += more
    weather = np.full((5, load.size), np.nan)
    if series.weather is not None:
        weather[:] = series.weather[:, start : start + days].reshape(5, -1)
    calendar = np.repeat(series.calendar[:, start : start + days], slots, axis=1)
    return series.first_day + start, Stretch(load.ravel(), weather, weather, calendar, slots)


def _at_step(values: Floats, slots: int, wanted: int) -> Floats:
    if wanted <= slots:
        return np.asarray(values.reshape(-1, slots // wanted).mean(axis=1))
    return np.interp(
        (np.arange(len(values) * wanted // slots) + 0.5) * slots / wanted - 0.5, np.arange(len(values)), values
    )


def _load_at_step(rng: Generator, load: Floats, slots: int, wanted: int) -> Floats:
    """A finer load keeps the coarse one's means, and is as rough within an hour as that is between hours."""
    fine = _at_step(load, slots, wanted)
    if wanted <= slots:
        return fine
    parts, bends = wanted // slots, np.nan_to_num(np.abs(np.diff(load, 4, prepend=load[:2], append=load[-2:])))
    fine += rng.normal(size=len(fine)) * np.repeat(smoothed(bends, 1), parts) * rng.uniform(0.03, 0.15)
    fine += np.repeat(load - _at_step(fine, wanted, slots), parts)
    return np.maximum(fine, np.nanmin(load, initial=0))


@cache
def _calendars() -> list[Integers]:
    return [
        calendar_table(CalendarSettings(country=code), 17_000, 1_500) for code in ("DE", "US", "SE", "NZ", "ES", "none")
    ]


def varied_stretch(rng: Generator, corpus: Corpus) -> Stretch:
    """A real load, a sum of them or an invented one, to which things may then happen that the corpus lacks."""
    slots, is_invented = int(rng.choice([24, 48, 96], p=[0.45, 0.3, 0.25])), rng.random() < _INVENTED_SHARE
    if is_invented:
        start = int(rng.integers(1_500 - _STRETCH_DAYS))
        first_day, calendar = 17_000 + start, _calendars()[rng.integers(6)][:, start : start + _STRETCH_DAYS]
        measured = np.full((5, _STRETCH_DAYS * slots), np.nan)
    else:
        members = list(corpus.values())[rng.choice(len(corpus), p=set_shares(corpus))]
        first_day, real = real_stretch(rng, members, summed=len(members) > 8 and rng.random() < 0.3)
        slots = real.slots if rng.random() < 0.5 else slots
        load, calendar = _load_at_step(rng, real.load, real.slots, slots), real.calendar[:, :: real.slots]
        measured = np.array([_at_step(values, real.slots, slots) for values in real.weather])
    days, is_measured = calendar.shape[1], np.isfinite(measured).mean(axis=1) > 0.9
    weather = np.where(np.isfinite(measured), measured, invented_weather(rng, first_day, days, slots))
    # The weather at the site is never quite that of the station.
    site = loads.Site(rng, slots, calendar, with_errors(rng, weather, slots, log_uniform(rng, 0.1, 0.7)))
    if is_invented:
        load = list(_INVENTED)[rng.choice(len(_INVENTED), p=list(_INVENTED.values()))](site)
    size, matters = np.abs(np.nan_to_num(load)).mean(), is_measured.copy()
    if rng.random() < (0.75 if is_invented else 0.15 if is_measured.any() else 0.3):
        load, matters[TEMPERATURE] = load + size * loads.heating_and_cooling(site, np.nan_to_num(load, nan=size)), True
    if rng.random() < 0.06:
        load = load + size * log_uniform(rng, 0.1, 4) * loads.chargers(site)
    generates = rng.random() < 0.3
    if generates and rng.random() < 0.8:
        load, matters[IRRADIANCE] = load - size * log_uniform(rng, 0.15, 5) * loads.solar(site), True
    if generates and rng.random() < 0.45:
        load, matters[WIND] = load - size * log_uniform(rng, 0.3, 10) * loads.wind_farm(site), True
    if rng.random() < (0.3 if is_invented else 0.12):
        load = loads.switched(site, load)
    shown = np.where(matters, rng.random(5) < 0.85, rng.random(5) < 0.5) & (
        rng.random() < (0.92 if matters.any() else 0.25)
    )
    weather[~shown] = np.nan
    if slots > 24 and rng.random() < 0.6:
        weather = np.array([_at_step(_at_step(values, slots, 24), 24, slots) for values in weather])
    calendar = np.repeat(calendar, slots, axis=1)
    return Stretch(_dirtied(rng, load, slots), weather, with_errors(rng, weather, slots, 1), calendar, slots)


def _dirtied(rng: Generator, load: Floats, slots: int) -> Floats:
    """With gaps, slots that are missing every day, wild readings or a coarse meter."""
    load, spread = load.copy(), np.std(np.nan_to_num(load)) + 1e-12
    for start in rng.integers(len(load), size=rng.poisson(rng.choice([0, 0, 2, 12]))):
        load[start : start + int(log_uniform(rng, 0.04, 6) * slots)] = np.nan
    if rng.random() < 0.015:
        load.reshape(-1, slots)[:, rng.integers(slots) :][:, : rng.integers(1, slots // 6)] = np.nan
    if rng.random() < 0.04:
        load[rng.integers(len(load), size=4)] += 6 * spread * rng.normal(size=4)
    return np.round(load / (tick := spread * log_uniform(rng, 0.03, 0.5))) * tick if rng.random() < 0.05 else load


def example_of(
    stretch: Stretch,
    issue: int,
    days: int,
    lead: int,
    late: int = 0,
    error: float = 0,
    tested: bool = True,
    told: int = 99,
) -> Example | None:
    """Issued at a position of the stretch, with so many days of history. None if it has too little load.

    The weather is known for `told` days ahead. With an `error` it is a forecast, as is the history's if `tested`.
    """
    slots = stretch.slots
    days = min(days, issue // slots)
    span, now = slice(issue - days * slots, issue + (lead + 1) * slots), days * slots
    load, weather = stretch.load[span].copy(), stretch.weather[:, span].copy()
    outcomes = load[now:].copy()
    load[max(now - late, 0) :] = np.nan
    if (
        len(outcomes) < (lead + 1) * slots
        or np.isnan(outcomes[-slots:]).mean() > 0.5
        or np.isfinite(load).sum() < (LEAST_DAYS - 0.5) * slots
    ):
        return None
    if error:
        # The error of a forecast grows with its lead, until it is that of a guess.
        sizes = np.minimum(error * (1 + 0.4 * (np.arange(len(load)) - now).clip(0) / slots), 2.5)
        sizes[:now] *= tested
        weather += sizes * (stretch.forecasts[:, span] - weather)
    weather[:, now + told * slots :] = np.nan
    calendar, hour = np.ascontiguousarray(stretch.calendar[:, span]), issue % slots * 24 / slots
    context = Context(load, weather, calendar, slots, hour, float(error > 0), float(error > 0 and not tested))
    return Example(context, now, outcomes)


def varied_examples(rng: Generator, corpus: Corpus, from_each: int) -> Iterator[Example]:
    """Without end: any issue time, length of history, lead and lateness."""
    while True:
        stretch = varied_stretch(rng, corpus)
        slots, length = stretch.slots, len(stretch.load) // stretch.slots
        for _ in range(from_each):
            days = CONTEXT_DAYS if rng.random() < 0.55 else int(log_uniform(rng, LEAST_DAYS, CONTEXT_DAYS))
            lead = int(rng.choice([0, 1, int(rng.integers(2, MOST_DAYS_AHEAD))], p=[0.68, 0.17, 0.15]))
            day = rng.integers(min(days, length // 2), length - lead - 1)
            slot = int(rng.uniform(8, 14) * slots / 24) if rng.random() < 0.6 else rng.integers(slots)
            late = int(log_uniform(rng, 0.3, 170) * slots / 24) * (rng.random() < 0.22)
            error = log_uniform(rng, 0.3, 1.5) * (rng.random() < 0.22)
            told = 99 if rng.random() < 0.88 else int(rng.integers(lead + 1))
            if example := example_of(
                stretch, int(day * slots + slot), days, lead, late, error, rng.random() < 0.6, told
            ):
                yield example


def plain_examples(rng: Generator, members: list[Series], count: int, days: int = CONTEXT_DAYS) -> list[Example]:
    """Real load as it is, forecast from noon to noon."""
    found = []
    for _ in range(count):
        _, stretch = real_stretch(rng, members, days + 2)
        issue = len(stretch.load) - 3 * stretch.slots // 2
        found.append(example_of(stretch, issue, days, 0))
    return [example for example in found if example and np.isfinite(example.outcomes).all()]
