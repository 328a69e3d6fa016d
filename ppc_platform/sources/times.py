"""Dates and times of day."""

import pandas as pd

from ppc_platform.sources.cells import Column
from ppc_platform.sources.numbers import refuse_first


def parse_wall_times(dates: Column, hours: Column, day_first: bool) -> "pd.Series[pd.Timestamp]":
    text = dates + " " + hours
    times = pd.to_datetime(text, format="%Y-%m-%d %H:%M", errors="coerce")
    written = pd.to_datetime(
        text[times.isna()], format=("%d/%m" if day_first else "%m/%d") + "/%Y %H:%M", errors="coerce"
    )
    times = times.fillna(written)
    refuse_first(times.isna(), text, "is not a date and time")
    return times
