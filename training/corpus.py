"""Real loads: a folder of sets, each with `load.parquet`, `about.json` and perhaps `weather.parquet`."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ppc_platform.config.settings import NO_COUNTRY, CalendarSettings
from ppc_platform.curves.grid import DAY, to_seconds
from ppc_platform.errors import Refusal
from ppc_platform.method.arrays import Floats, Integers
from ppc_platform.models.pretrained.context import VARIABLES, calendar_table

LEAST_DAYS = 21


@dataclass(frozen=True)
class Series:
    """On the local clock, from midnight of `first_day`: load (days, slots) and weather (variables, days, slots)."""

    first_day: int
    load: Floats
    weather: Floats | None
    calendar: Integers


def read_corpus(folder: Path) -> dict[str, list[Series]]:
    sets = {file.parent.name: _read_set(file.parent) for file in sorted(folder.glob("*/load.parquet"))}
    if not any(sets.values()):
        raise Refusal(f"{folder} has no folder with a load.parquet that holds {LEAST_DAYS} days of a series")
    return {name: series for name, series in sets.items() if series}


def _read_set(folder: Path) -> list[Series]:
    try:
        about = json.loads((folder / "about.json").read_text("utf-8"))
        step, load = int(pd.Timedelta(about["step"]).total_seconds()), pd.read_parquet(folder / "load.parquet")
        weather = pd.read_parquet(file) if (file := folder / "weather.parquet").exists() else None
        if step not in (900, 1_800, 3_600):
            raise ValueError("its step must be PT15M, PT30M or PT1H")
        found = (_series(str(name), rows, weather, about, step) for name, rows in load.groupby("series", observed=True))
        return [series for series in found if np.isfinite(series.load).sum() * step >= LEAST_DAYS * DAY]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise Refusal(f"{folder} is not a set of the corpus: {error!r}") from None


def _series(name: str, rows: pd.DataFrame, weather: pd.DataFrame | None, about: dict[str, object], step: int) -> Series:
    zones = about.get("timezones")
    zone = str(zones[name] if isinstance(zones, dict) else about["timezone"])

    def clock(table: pd.DataFrame) -> Integers:
        return to_seconds(table["time"].dt.tz_convert(zone).dt.tz_localize(None))

    moments = clock(rows)
    first, days = int(moments.min() // DAY), int(moments.max() // DAY - moments.min() // DAY + 1)
    load = np.full(days * DAY // step, np.nan, np.float32)
    load[(moments - first * DAY) // step] = rows["load"]
    curves: Floats | None = None
    if weather is not None:
        own = weather[weather["series"].astype(str) == name] if "series" in weather else weather
        curves = np.full((len(VARIABLES), len(load)), np.nan, np.float32)
        for place, variable in enumerate(VARIABLES):
            if variable in own and len(known := own.dropna(subset=variable).sort_values("time")):
                slots = first * DAY + step * np.arange(len(load))
                curves[place] = np.interp(slots, clock(known), known[variable], np.nan, np.nan)
        curves = curves.reshape(len(VARIABLES), days, -1)
    return Series(first, load.reshape(days, -1), curves, calendar_table(_calendar(name, about), first, days))


def _calendar(name: str, about: dict[str, object]) -> CalendarSettings:
    """A set of countries has their codes as the names of its series."""
    country = str(about.get("country") or NO_COUNTRY)
    if country != NO_COUNTRY and len(country) > 2:
        try:
            return CalendarSettings(country=name)
        except ValueError:
            country = NO_COUNTRY
    return CalendarSettings.model_validate({"country": country, "subdivision": about.get("subdivision")})
