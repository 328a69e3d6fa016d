"""Invented data to try the library on."""

from datetime import date

import pandas as pd

from ppc_platform.config.settings import Settings
from ppc_platform.sources.synthetic import synthetic_frame

_ZONE = "Europe/Berlin"


def example_data() -> pd.DataFrame:
    """An invented German town, by the hour: columns `time`, `load` (kW) and `temperature` (°C).

    The load runs from 1 January 2025 to noon on 30 June. The temperature goes on for two more days, as a weather
    forecast would.

    >>> import ppc_platform as ppc
    >>> list(ppc.example_data())
    ['time', 'load', 'temperature']
    """
    settings = Settings.model_validate({"timezone": _ZONE, "step_minutes": 60, "calendar": {"country": "DE"}})
    rows = synthetic_frame(settings, date(2025, 1, 1), pd.Timestamp("2025-07-03", tz=_ZONE))
    load = (rows["load"] / 10).round().where(rows["time"] < pd.Timestamp("2025-06-30 12:00", tz=_ZONE))
    return rows.assign(time=rows["time"].dt.tz_convert(_ZONE), load=load, temperature=rows["temperature"].round(1))
