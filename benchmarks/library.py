"""`LoadForecaster` beside `forecast`, on three years of invented load and weather: python benchmarks/library.py"""

from datetime import date
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from measure import best_time

import ppc_platform as ppc
from ppc_platform.config import Settings
from ppc_platform.sources.synthetic import synthetic_frame

ISSUE = pd.Timestamp("2019-06-19 12:00", tz="Europe/Paris")
OPTIONS = {"timezone": "Europe/Paris", "country": "FR"}


def measure(step, path):
    rows = synthetic_frame(Settings(step_minutes=step), date(2016, 6, 19), ISSUE + pd.Timedelta(days=2))
    past, ahead = rows[rows["time"] < ISSUE], rows.loc[rows["time"] >= ISSUE, ["time", "temperature"]]
    old, new = past[: -1_440 // step], past[-1_440 // step :]
    whole = partial(ppc.forecast, past[["time", "load"]], weather=rows[["time", "temperature"]], **OPTIONS)
    model, seconds = ppc.LoadForecaster(**OPTIONS), {"forecast": best_time(whole, 3)}
    seconds["fit"] = best_time(lambda: model.fit(old))
    seconds["update"] = best_time(lambda: model.update(new))
    seconds["save"] = best_time(lambda: model.save(path))
    seconds["load"] = best_time(lambda: ppc.LoadForecaster.load(path))
    seconds["predict"] = min(best_time(partial(ppc.LoadForecaster.load(path).predict, weather=ahead)) for _ in range(3))
    return seconds | {"ratio": seconds["forecast"] / seconds["predict"], "file, MB": path.stat().st_size / 2**20}


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        found = {f"{step} minutes": measure(step, Path(folder, "town.ppc")) for step in (60, 30, 15)}
    print(pd.DataFrame(found).to_string(float_format="{:.3f}".format))
