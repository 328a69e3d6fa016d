"""Fills a home with generated series: python benchmarks/many_series.py HOME SIZE [--years 3] [--last-day]

It uses only the oldest names, so that the same home can be built for any checkout. Without --last-day, the
load ends an hour before the noon of the day before TODAY; with it, the next 24 hours are added.
"""

import argparse
import warnings
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

TODAY = date(2025, 12, 16)
NOON = pd.Timestamp(f"{TODAY} 12:00", tz="Europe/Paris").tz_convert("UTC")
DAY, HOUR = timedelta(days=1), timedelta(hours=1)


def generated(years):
    """Ten loads that share one weather, up to three days after the noon."""
    from ppc_platform.settings import Settings

    from ppc_platform.sources.synthetic import synthetic_frame

    return [synthetic_frame(Settings(), TODAY - 365 * years * DAY, NOON + 3 * DAY, seed) for seed in range(10)]


def mixed(frames, numbers):
    """Each series is its own mix of the ten."""
    loads = np.array([frame["load"] for frame in frames])
    return {f"s{n:05}": (np.random.default_rng(n).dirichlet([0.3] * 10) @ loads / 10).round() for n in numbers}


def fill(folder, size, years, is_last_day, own_places, is_next_morning):
    from ppc_platform.home import Home
    from ppc_platform.warehouse.raw import store_batches

    from ppc_platform.sources.batch import Batch
    from ppc_platform.warehouse.store import Warehouse

    stations = [f"s{n:05}" for n in range(size)] if own_places else ["here"]
    sections = [f"series.{name}" for name in stations] if own_places else ["weather"]
    places = [
        f'[{s}]\nplaces = [{{station = "{name}", latitude = 47, longitude = 2}}]\n'
        for s, name in zip(sections, stations, strict=True)
    ]
    folder.mkdir(exist_ok=True)
    if not is_last_day:
        (folder / "ppc.toml").write_text("".join(places))
    warehouse, frames = Warehouse(Home.open(folder)), generated(years)
    noon = NOON + 18 * HOUR if is_next_morning else NOON if is_last_day else NOON - DAY

    def news(times, end):
        return (times < end) & ((times >= end - DAY) | (not is_last_day))

    weather = frames[0][::6].assign(wind=np.nan, cloud=np.nan)
    moments = [noon - days * DAY - 1.5 * HOUR for days in range(1 if is_last_day else 365 * years - 5)]
    runs = pd.concat([weather[(weather["time"] - at).abs() < 3 * DAY].assign(issued_at=at) for at in moments])
    observed = weather[news(weather["time"], noon)]
    batches = [
        Batch("synthetic", weather=observed.assign(station=s), weather_forecasts=runs.assign(station=s))
        for s in stations
    ]
    store_batches(warehouse, batches)

    is_new, at_once = news(frames[0]["time"], noon - HOUR), 1_000 if is_last_day else 25
    times, frames = frames[0]["time"][is_new], [frame[is_new] for frame in frames]
    for start in range(0, size, at_once):
        loads = pd.DataFrame(mixed(frames, range(start, min(start + at_once, size))), times)
        rows = loads.melt(var_name="series", value_name="load", ignore_index=False).reset_index()
        store_batches(warehouse, [Batch("synthetic", load=rows.assign(vintage="definitive"))])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("home", type=Path)
    parser.add_argument("size", type=int)
    parser.add_argument("--years", type=int, default=3)
    parser.add_argument("--last-day", action="store_true")
    parser.add_argument("--next-morning", action="store_true", help="with --last-day: the 24 hours up to six o'clock")
    parser.add_argument("--own-places", action="store_true", help="each series has a weather station of its own")
    options = parser.parse_args()
    warnings.simplefilter("ignore", DeprecationWarning)
    fill(options.home, options.size, options.years, options.last_day, options.own_places, options.next_morning)
