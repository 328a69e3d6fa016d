"""Our errors on four fleets of real loads, over zero-shot Chronos-2's: python benchmarks/fleets.py

A fleet's ratio is the geometric mean over its series, and the overall one that over the fleets.
"""

import sys
from contextlib import nullcontext
from datetime import timedelta
from importlib import import_module

import numpy as np
import pandas as pd
from measure import arguments, best_time
from threadpoolctl import threadpool_limits

import ppc_platform as ppc
from ppc_platform.api.histories import Histories
from ppc_platform.api.reading import read_rows
from ppc_platform.models import FORECASTERS, Conditions, Inputs

CHOICES = {
    "default": {},
    "light": {"settings": {"adaptive": {"light": True}}},
    "pretrained": {"model": "pretrained"},
    "with chronos": {"settings": {"adaptive": {"guests": ["chronos"]}}},
}


def trial_quantiles(trials, fleet, trial, options):
    days, given = fleet.days(trial), {"weather": fleet.weather, **fleet.place, **options}
    if trial == "day":
        return ppc.backtest(fleet.load, days[0], days[-1], every=fleet.every(trial), **given).quantiles(trials.DECILES)
    results = (ppc.backtest(fleet.known(trial, day), day, day, **given | _around(fleet, day)) for day in days)
    return pd.concat(result.quantiles(trials.DECILES) for result in results)


def _around(fleet, day, before=9, after=3):
    """Only the weather that can matter, which is quicker to read."""
    day = pd.Timestamp(day, tz="UTC")
    return {"weather": fleet.weather[fleet.weather["time"].between(day - timedelta(before), day + timedelta(after))]}


def ratios(trials, fleet, trial, options, peers):
    ours = trials.errors(fleet, trial, trial_quantiles(trials, fleet, trial, options))
    theirs = peers.query("fleet == @fleet.name and trial == @trial and peer == 'chronos2'").set_index("series")
    if not ours["n"].sort_index().equals(theirs["n"].sort_index()):
        print(f"{fleet.name}, {trial}: scored on {ours['n'].sum()} instants, and Chronos-2 on {theirs['n'].sum()}")
    return np.exp(np.log(ours / theirs)[["mae", "pinball"]].mean())


def first_month(fleet, options):
    """Whole-curve coverage at 0.9 on days 3 to 30, and the last 99% bands' reach beyond the load, in its ranges."""
    first = fleet.load["time"].min().date()
    last = first + timedelta(30)
    load = fleet.load[fleet.load["time"] < pd.Timestamp(last + timedelta(2), tz="UTC")]
    result = ppc.backtest(load, first + timedelta(3), last, **_around(fleet, last, 32), **fleet.place, **options)
    points = result.forecasts.assign(time=result.forecasts["time"].dt.tz_convert("UTC").dt.as_unit("us"))
    points = points.merge(load.dropna(), on=["series", "time"])
    main = points[points["level"] == 0.9]
    held = main["load"].between(main["lower"], main["upper"]).groupby([main["series"], main["issue_date"]]).all()
    seen = load[load["time"] < fleet.at("day", last)].groupby("series")["load"].agg(["min", "max"])
    widest = points[(points["level"] == 0.99) & (points["issue_date"] == last)].groupby("series")
    beyond = np.maximum(widest["upper"].max() - seen["max"], seen["min"] - widest["lower"].min())
    return {"coverage": held.mean(), "reach": (beyond / (seen["max"] - seen["min"])).max()}


def milliseconds(fleet, model, count):
    """For one day of one series, among so many days in one call."""
    load = fleet.load[fleet.load["series"] == fleet.load["series"].iloc[0]]
    histories = Histories(
        read_rows(
            load,
            fleet.weather,
            None,
            {"timezone": fleet.task["timezone"], "calendar": {"country": fleet.task["country"]}},
        )
    )
    day = fleet.days("day")[-1].date()
    (history,) = histories.of(histories.outcomes, histories.settings, day, day)
    forecaster = FORECASTERS[model](Inputs(history, histories.settings, Conditions("observed")))
    forecaster.quantiles(np.array([20]))
    # Chronos-2's answers are remembered, so it is timed once.
    return (
        1_000 * best_time(lambda: forecaster.quantiles(100 + np.arange(count)), 1 if model == "chronos" else 5) / count
    )


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--chronos", action="store_true", help="only with chronos in the blend, which is slow")
    parser.add_argument("--bfloat16", action="store_true", help="run Chronos-2 in half precision, which is quicker")
    parser.add_argument("--fleets", nargs="+", default=["homes", "substations", "public_buildings", "generation"])
    options = parser.parse_args()
    sys.path.append(str(options.data.parent))
    import trials

    fleets = [trials.Fleet(options.data / "fleets" / name) for name in options.fleets]
    peers = pd.read_csv(options.data / "fleets" / "peers.csv")
    cases = [("day", "default"), ("day", "light"), ("day", "pretrained"), ("new", "default"), ("new", "light")]
    if options.chronos:
        cases = [("day", "with chronos")]
        FORECASTERS["chronos"].check(ppc.config.Settings())
    with threadpool_limits(1):
        for trial, choice in cases:
            with import_module("torch").autocast("cpu") if options.bfloat16 else nullcontext():
                table = pd.DataFrame({f.name: ratios(trials, f, trial, CHOICES[choice], peers) for f in fleets})
            print(f"\n{trial}, {choice}\n{table.assign(all=np.exp(np.log(table).mean(axis=1))).round(3)}", flush=True)
        for choice in () if options.chronos else ("default", "light", "pretrained"):
            table = pd.DataFrame({fleet.name: first_month(fleet, CHOICES[choice]) for fleet in fleets})
            print(f"\nthe first month, {choice}\n{table.round(3)}", flush=True)
        homes = trials.Fleet(options.data / "fleets" / "homes")
        for model, count in [("pretrained", 200), *[("chronos", 8)] * options.chronos]:
            print(f"{model}: {milliseconds(homes, model, count):.2f} ms for a half-hourly day, on one core")
