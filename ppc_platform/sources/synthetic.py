"""Invented load and temperature that behave like a real grid's. For demonstrations, tests and benchmarks."""

from datetime import date, datetime

import numpy as np
import pandas as pd

from ppc_platform.config.settings import Settings, public_holidays
from ppc_platform.method.arrays import Floats
from ppc_platform.sources.batch import Batch, own_station

SOURCE = "synthetic"


def synthetic_frame(
    settings: Settings, start: date, end: datetime, seed: int = 0, weather_seed: int = 0
) -> pd.DataFrame:
    """Columns time, load and temperature, up to `end`. A later `end` only adds rows."""
    first = pd.Timestamp(start, tz=settings.timezone).tz_convert("UTC")
    # Slow to import, and most importers of this module want only its name.
    from scipy.signal import lfilter

    times = pd.date_range(
        first, pd.Timestamp(end).tz_convert("UTC"), freq=f"{settings.step_minutes}min", inclusive="left"
    )
    local = times.tz_convert(settings.timezone)
    hour, step_hours = np.asarray(local.hour + local.minute / 60), settings.step_minutes / 60
    winter = np.cos(2 * np.pi * (np.asarray(local.day_of_year) + hour / 24 - 20) / 365.25)

    def smooth(values: Floats, hours: float) -> Floats:
        memory = np.exp(-step_hours / hours)
        return np.asarray(lfilter([1 - memory], [1, -memory], values - values[0]) + values[0])

    def wander(stream: list[int], hours: float) -> Floats:
        memory = np.exp(-step_hours / hours)
        shocks = np.random.default_rng(stream).standard_normal(len(times))
        return np.asarray(lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks))

    def bump(centre: float | Floats, width: float) -> Floats:
        return np.asarray(np.exp(-0.5 * np.square(((hour - centre + 12) % 24 - 12) / width)))

    daily_swing = (3.2 - 1.2 * winter) * np.cos(2 * np.pi * (hour - 15) / 24)
    temperature = 12.5 - 8 * winter + daily_swing + 3 * smooth(wander([weather_seed, 0], 100), 5)

    calendar = settings.calendar
    closed = public_holidays(calendar.country, calendar.subdivision, local.year.unique())
    work = np.array([1, 1, 1, 1, 0.96, 0.4, 0.12])[local.day_of_week]
    work[local.tz_localize(None).normalize().isin(pd.to_datetime(list(closed)))] = 0.15
    work = smooth(work * np.where((local.month == 12) & (local.day > 22), 0.65, 1), 2)

    heating = 2.0 * np.logaddexp(0, (14.5 - 0.5 * temperature - 0.5 * smooth(temperature, 40)) / 2)
    cooling = 1.5 * np.logaddexp(0, (smooth(temperature, 4) - 22) / 1.5)
    homes = (
        33 - 4.5 * bump(4, 2) + 4.5 * bump(12.7, 2) + (3.5 + 2.2 * winter) * bump(20 - winter, 1.3) + 3 * bump(23, 0.7)
    )
    business = work * (4 + 6.5 * bump(9.5, 2) + 6 * bump(15.5, 3))
    habits = 0.008 * wander([seed, 1], 60) + 0.005 * smooth(wander([seed, 2], 5), 1) + 0.0008 * wander([seed, 3], 0.5)
    load = 1_000 * (homes + business + 2.1 * heating + 0.5 * cooling) * np.exp(habits * (1 + 0.3 * winter))
    return pd.DataFrame({"time": times, "load": load.round(), "temperature": temperature.round(2)})


def synthetic_batch(series: str, frame: pd.DataFrame) -> Batch:
    """A series with its own temperature, under a source that marks it as invented."""
    load = frame[["time", "load"]].assign(series=series, vintage="definitive")
    weather = frame[["time", "temperature"]].assign(station=own_station(series))
    digest = f"{series}:{pd.util.hash_pandas_object(frame).sum()}"
    return Batch(source=SOURCE, name="generated", digest=digest, load=load, weather=weather)
