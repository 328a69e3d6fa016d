"""mlforecast with LightGBM on the series of scaling.py: python benchmarks/peer.py HOME

HOME is the `now` folder that `scaling.py --keep` leaves. It needs `pip install mlforecast`. One model serves all
series, each scaled by its own mean. It learns from the last eight weeks, as three years would take hours, and is
told the true temperature, as the home is. Errors are those of the home's two noons, so they say little.
"""

import argparse
import resource
import time
from pathlib import Path

import pandas as pd
from lightgbm import LGBMRegressor
from many_series import DAY, HOUR, NOON, generated, mixed
from mlforecast import MLForecast
from mlforecast.target_transforms import LocalStandardScaler
from mlforecast.utils import PredictionIntervals

from ppc_platform.config.home import Home
from ppc_platform.warehouse.store import Warehouse

# The late hour, and then the window.
HORIZON = 50


def long_table(size):
    frames = [frame[frame["time"] >= NOON - 57 * DAY] for frame in generated(3)]
    wide = pd.DataFrame(mixed(frames, range(size)), frames[0]["time"].dt.tz_localize(None).rename("ds"))
    rows = wide.melt(var_name="unique_id", value_name="y", ignore_index=False)
    return rows.join(pd.Series(frames[0]["temperature"].to_numpy(), wide.index, name="temperature")).reset_index()


def describe(label, rows, truth):
    rows = rows.merge(truth[["unique_id", "ds", "y"]])
    rows["held"] = rows["y"].between(rows["lower"], rows["upper"])
    curves = rows.groupby(["unique_id", "noon"])["held"].all().mean()
    error, width = (
        100 * ((a - b).abs() / rows["y"]).mean() for a, b in ((rows["mean"], rows["y"]), (rows["upper"], rows["lower"]))
    )
    print(f"{label}: MAPE {error:.2f}%, 90% band {width:.1f}% wide, held {rows['held'].mean():.3f} of points", end=" ")
    print(f"and {curves:.3f} of curves")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("home", type=Path)
    with Warehouse(Home.open(parser.parse_args().home)).read() as session:
        ours = session.frame(
            """SELECT series AS unique_id, time::TIMESTAMP AS ds, issue_date AS noon, mean, lower, upper
            FROM forecast_points WHERE model = 'adaptive' AND level = 0.9"""
        )
    truth, parts = long_table(ours["unique_id"].nunique()), []
    model = MLForecast(
        {"mean": LGBMRegressor(n_estimators=300, num_leaves=63, verbose=-1)},
        "30min",
        lags=[1, 2, 48, 49, 96, 336, 337],
        date_features=["hour", "minute", "dayofweek"],
        target_transforms=[LocalStandardScaler()],
        num_threads=2,
    )
    for noon in (NOON.tz_localize(None) - DAY, NOON.tz_localize(None)):
        known, start = truth[truth["ds"] < noon - HOUR], time.perf_counter()
        if parts:
            model.update(known[known["ds"] >= noon - HOUR - DAY])
        else:
            model.fit(known, static_features=[], prediction_intervals=PredictionIntervals(n_windows=10, h=HORIZON))
        ahead = truth[truth["ds"].between(noon - HOUR, noon + DAY, "left")].drop(columns="y")
        made = model.predict(HORIZON, level=[90], X_df=ahead).rename(
            columns={"mean-lo-90": "lower", "mean-hi-90": "upper"}
        )
        print(
            f"mlforecast, {'without' if parts else 'with'} its refit: {time.perf_counter() - start:.1f} s", flush=True
        )
        parts.append(made[made["ds"] >= noon].assign(noon=noon))
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1_024:.0f} MB")
    describe("mlforecast", pd.concat(parts), truth)
    describe("adaptive", ours, truth)
