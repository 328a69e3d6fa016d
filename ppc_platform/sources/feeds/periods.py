"""Mean power over periods of any length, brought to the home's step and unit."""

import numpy as np
import pandas as pd

from ppc_platform.config.settings import Settings
from ppc_platform.sources.steps import start_of_step
from ppc_platform.sources.units import WATTS


def on_home_steps(periods: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """From rows of `start`, `minutes` and `megawatts`, to rows of `time` and `load`.

    A long period gives its value to each step in it. A step that the periods cover only in part is left out, as its
    mean would be biased on a ramp. Where periods overlap the shortest count, and if those disagree none does.
    """
    # Every zone's offset is a multiple of a quarter hour, so no cell straddles two steps.
    cell = int(np.gcd.reduce([15, *periods["minutes"].unique()]))
    periods = periods.reset_index(drop=True)
    cells = periods.loc[periods.index.repeat(periods["minutes"] // cell)]
    offsets = pd.to_timedelta(cells.groupby(level=0).cumcount().to_numpy() * cell, "min")
    cells = cells.reset_index(drop=True)
    cells = cells.assign(start=cells["start"] + offsets).drop_duplicates()
    cells = cells[cells["minutes"] == cells.groupby("start")["minutes"].transform("min")]
    cells = cells.drop_duplicates("start", keep=False)
    steps = cells.groupby(start_of_step(cells["start"], settings).rename("time"))["megawatts"]
    whole = steps.mean()[steps.count() == settings.step_minutes // cell]
    return (whole * (WATTS["MW"] / WATTS[settings.unit])).rename("load").reset_index()
