"""Each series' history, built in memory by the steps that build a home's curves."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import pandas as pd

from ppc_platform.api.reading import SHARED, Tables
from ppc_platform.config.settings import Settings, centre
from ppc_platform.config.weather_variables import VARIABLES
from ppc_platform.curves.calendar import calendar_days
from ppc_platform.curves.grid import HOUR, Grid, to_seconds
from ppc_platform.curves.history import History
from ppc_platform.curves.load import build_load_curves
from ppc_platform.curves.regressors import regressors_of
from ppc_platform.curves.weather.daily import WeatherCurve, curves_of_sources, days_reached
from ppc_platform.curves.weather.delays import Delay
from ppc_platform.curves.weather.sources import Source
from ppc_platform.evaluation.scores import Outcomes
from ppc_platform.method.arrays import Floats


def build_histories(tables: Tables, names: list[str], days: range) -> Iterator[History]:
    """In the order of `names`, with rows for at least these days."""
    settings, grid = tables.settings, Grid.of(tables.settings)
    stations, loads = {*tables.weather["station"], *tables.runs["station"]}, tables.load.groupby("series")

    delay, reach = (
        Delay(round(settings.weather.delay_hours * HOUR)),
        pd.concat([tables.weather["time"], tables.runs["time"]]),
    )

    @lru_cache(maxsize=2)
    def weather_of(station: str) -> list[WeatherCurve]:
        layers = dict.fromkeys([station, SHARED])
        sources = [
            Source.of(grid, {name: 1.0}, tables.weather, tables.runs, delay) for name in layers if name in stations
        ]
        return list(curves_of_sources(grid, sources, *days_reached(reach))) if sources else []

    for series in names:
        rows = loads.get_group(series)
        built = build_load_curves(
            grid, to_seconds(rows["time"]), rows["load"].to_numpy(), settings.checks.set_suspects_aside
        )
        span = range(min(built.first_day, days.start), days.stop)
        load, filled = np.full((len(span), grid.slots), np.nan), np.zeros((len(span), grid.slots), bool)
        start, kept = built.first_day - span.start, max(span.stop - built.first_day, 0)
        load[start:][: len(built.values)], filled[start:][: len(built.values)] = (
            built.values[:kept],
            built.filled[:kept],
        )
        regular = ~calendar_days(settings.calendar, span.start, len(span))["special"].to_numpy()
        curves = [
            c for c in weather_of(series if series in stations else SHARED) if built.first_day <= c.day < span.stop
        ]
        training = regular & np.isfinite(load).all(axis=1)
        yield History(
            series,
            span.start,
            load,
            filled,
            training,
            *_weather_arrays(curves, span, grid.slots),
            regressors=regressors_of(tables.regressors, [series, SHARED], grid, span),
            coordinates=centre(own.places)
            if (own := settings.series.get(series)) and own.places
            else settings.coordinates(settings.weather.places or ()),
            weather_lag=delay.longest,
            bounds=settings.bounds(series),
        )


def trusted_outcomes(outcomes: Outcomes, settings: Settings) -> Outcomes:
    """Less the load that curves set aside."""
    grid = Grid.of(settings)
    built = build_load_curves(grid, outcomes.instants, outcomes.load, settings.checks.set_suspects_aside)
    days, slots = grid.locate(outcomes.instants)
    return outcomes.without(outcomes.instants[built.suspects[days - built.first_day, slots] > 0])


def _weather_arrays(curves: list[WeatherCurve], span: range, slots: int) -> tuple[Floats, Floats, Floats, Floats]:
    widths = {"observed": slots, "known": slots, "forecast": 2 * slots}
    arrays = {kind: np.full((len(span), len(VARIABLES), width), np.nan) for kind, width in widths.items()}
    ages = np.full(len(span), np.nan)
    for curve in curves:
        arrays[curve.kind][curve.day - span.start] = curve.values
        if curve.age_hours is not None:
            ages[curve.day - span.start] = curve.age_hours
    return arrays["observed"], arrays["known"], arrays["forecast"], ages
