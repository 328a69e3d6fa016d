"""Every task of the suite through the library, beside its peers' scores: python benchmarks/suite.py [TASK...]

A task's ratio is our error over the best peer's on the same days. Each peer is compared on all the days that it has,
which for chronos2 is the sample.
"""

import json
import time

import numpy as np
import pandas as pd
from measure import arguments
from threadpoolctl import threadpool_limits

import ppc_platform as ppc

DECILES = [decile / 10 for decile in range(1, 10)]
PEERS = ["lightgbm", "chronos2"]


def read_task(folder):
    files = {"load": "load", "weather": "weather", "weather_forecasts": "weather_forecast"}
    paths = {argument: folder / f"{name}.csv.gz" for argument, name in files.items()}
    tables = {argument: pd.read_csv(path) for argument, path in paths.items() if path.exists()}
    return json.loads((folder / "task.json").read_text()), tables


def daily_errors(task, tables, **options):
    """One row for each day whose last 24 hours have load, with their scores. Also returns the seconds taken."""
    place = {name: task[name] for name in ("timezone", "country", "subdivision", "issue_time", "horizon_hours")}
    start = time.perf_counter()
    result = ppc.backtest(start=task["first_issue"], end=task["last_issue"], **tables, **place, **options)
    seconds = time.perf_counter() - start

    quantiles = result.quantiles(DECILES).pivot(index=["issue_date", "time"], columns="quantile", values="load")
    points = result.forecasts.query("level == 0.9 and band == 'calibrated'").join(quantiles, on=["issue_date", "time"])
    points = points[points["time"] > points.groupby("issue_date")["time"].transform("max") - pd.Timedelta("24h")]
    load = tables["load"].set_index(pd.to_datetime(tables["load"]["time"]))["load"]
    actual = load.reindex(points["time"].dt.tz_convert("UTC")).to_numpy()
    misses = actual[:, None] - points[DECILES].to_numpy()
    week_before = load.reindex(points["time"].dt.tz_convert("UTC") - pd.Timedelta("168h")).to_numpy()
    errors = pd.DataFrame(
        {
            "mae": np.abs(misses[:, 4]),
            "mae_of_mean": np.abs(actual - points["mean"]),
            "pinball": np.maximum(misses * DECILES, misses * (np.array(DECILES) - 1)).mean(axis=1),
            "coverage": (points["lower"] <= actual) & (actual <= points["upper"]),
            "width": points["upper"] - points["lower"],
            "last_week": np.abs(actual - week_before),
        }
    )[np.isfinite(actual)].groupby(points["issue_date"])
    days = errors.mean().assign(coverage=errors["coverage"].all())
    first = pd.Timestamp(task["first_issue"])
    return days.assign(sample=(pd.to_datetime(days.index) - first).days % task["sample_every"] == 0), seconds


def beside_peers(days, peers):
    """`peers` holds one task's rows of peers.csv, for the kinds of days that `days` covers."""
    ours = pd.DataFrame({"all": days.mean(), "sample": days[days["sample"]].mean()}).T
    peers = peers.assign(
        **{f"{name}_ratio": peers["days"].map(ours[name]) / peers[name] for name in ("mae", "pinball")}
    )
    fullest = peers.sort_values("days").drop_duplicates("peer").set_index("peer")
    rivals, on_sample = fullest.loc[PEERS], peers[peers["peer"].isin(PEERS) & (peers["days"] == "sample")]
    last_week = fullest.loc["last_week"]
    return {
        "n": len(days),
        "mae": days["mae"].mean(),
        **rivals["mae_ratio"].add_prefix("over_").to_dict(),
        "ratio": rivals["mae_ratio"].max(),
        "ratio_on_sample": on_sample["mae_ratio"].max(),
        "pinball_ratio": rivals["pinball_ratio"].max(),
        **days[["coverage", "width"]].mean().to_dict(),
        # This is 1 if days and instants are scored as the peers' were.
        "last_week_check": ours.loc[last_week["days"], "last_week"] / last_week["mae"],
    }


def with_noise(tables):
    times = tables.get("weather", tables["load"][["time"]])
    return tables | {"weather": times.assign(noise=np.random.default_rng(0).normal(size=len(times)))}


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("tasks", nargs="*")
    parser.add_argument("--noise", action="store_true", help="also with pure noise as a regressor")
    parser.add_argument("--chronos", action="store_true", help="with chronos in the blend, on the sampled days only")
    parser.add_argument("--light", action="store_true", help="the blend that large homes get")
    options = parser.parse_args()
    suite, rows = options.data / "suite", {}
    peers = pd.read_csv(suite / "peers.csv")
    if options.chronos:
        peers = peers[peers["days"] == "sample"]
    with threadpool_limits(1):
        # Compiles the loops, so that the first task's time is like the others'.
        ppc.forecast(ppc.example_data()[["time", "load"]], weather=ppc.example_data()[["time", "temperature"]])
        for name in options.tasks or sorted(peers["task"].unique()):
            task, tables = read_task(suite / name)
            blend = {"guests": ["chronos"] * options.chronos, "light": options.light}
            more = {"every": task["sample_every"] if options.chronos else 1, "settings": {"adaptive": blend}}
            days, seconds = daily_errors(task, tables, **more)
            rows[name] = beside_peers(days, peers[peers["task"] == name]) | {"seconds": seconds}
            if options.noise:
                noisy, _ = daily_errors(task, with_noise(tables), weather_kind=task["weather"], **more)
                rows[name]["with_noise"] = noisy["mae"].mean() / days["mae"].mean()
            if task["weather"] == "forecast" and not options.chronos:
                for label, other in (("none", {"weather_kind": "none"}), ("no weather at all", {})):
                    blind, _ = daily_errors(task, tables if other else {"load": tables["load"]}, **other, **more)
                    gain = days["mae_of_mean"].mean() / blind["mae_of_mean"].mean()
                    print(f"{name}: MAE of the mean with weather forecasts, over that with {label}: {gain:.3f}")
            print(f"{name}: ratio {rows[name]['ratio']:.3f}", flush=True)
    table = pd.DataFrame.from_dict(rows, orient="index")
    print(table.to_string(float_format="{:.4g}".format))
    print("Geometric means:", np.exp(np.log(table.filter(regex="ratio|over")).mean()).round(3).to_dict())
