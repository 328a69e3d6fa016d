"""An update 18 hours into the window, against the forecast that it updates: python benchmarks/updates.py [--light]

The errors are those of the mean over the six hours after the update. Coverage is of the whole remaining curve.
"""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from measure import arguments
from suite import read_task
from threadpoolctl import threadpool_limits

import ppc_platform as ppc
from ppc_platform.config.settings import Settings
from ppc_platform.curves.grid import to_times
from ppc_platform.curves.weather.stations import blend
from ppc_platform.sources.batch import ImportOptions
from ppc_platform.sources.files.reading import read_paths


def france(data):
    settings = Settings()
    batches = read_paths([data / "france"], settings, ImportOptions(), lambda _: None)
    load = pd.concat([b.load for b in batches if b.load is not None]).query("series == 'france'")
    weights = {place.station: place.weight for place in settings.places}
    readings = pd.concat([b.weather for b in batches if b.weather is not None])
    blended = blend(readings[readings["station"].isin(list(weights))], weights)
    weather = pd.DataFrame(
        {
            n: pd.Series(r.values, to_times(r.instants))
            for n, r in zip(("temperature", "wind", "cloud"), blended, strict=False)
        }
    )
    task = {
        "timezone": "Europe/Paris",
        "country": "FR",
        "subdivision": None,
        "issue_time": "12:00",
        "horizon_hours": 24,
    }
    tables = {
        "load": load[["time", "load"]].drop_duplicates("time", keep="last"),
        "weather": weather.rename_axis("time").reset_index(),
    }
    return task | {"first_issue": "2019-01-01", "last_issue": "2019-12-31"}, tables


def compare(task, tables, settings):
    place = {name: task[name] for name in ("timezone", "country", "subdivision", "issue_time", "horizon_hours")}
    at = f"{datetime.strptime(task['issue_time'], '%H:%M') + timedelta(hours=18):%H:%M}"
    noon, update = (
        ppc.backtest(
            start=task["first_issue"], end=task["last_issue"], **tables, **place, update_at=when, settings=settings
        )
        .forecasts.query("level == 0.9")
        .set_index(["issue_date", "time"])
        for when in (None, at)
    )
    load = tables["load"].set_index(pd.to_datetime(tables["load"]["time"]))["load"]
    rows = update.assign(noon=noon["mean"]).reset_index()
    rows["load"] = load.reindex(rows["time"].dt.tz_convert("UTC")).to_numpy()
    is_soon = rows["time"] < rows.groupby("issue_date")["time"].transform("min") + pd.Timedelta("6h")
    before, after = (
        (rows[name] - rows["load"])[is_soon & rows["noon"].notna()].abs().mean() for name in ("noon", "mean")
    )
    known = rows.dropna(subset="load")
    held = known["load"].between(known["lower"], known["upper"]).groupby(known["issue_date"]).all()
    return {
        "at": at,
        "days": len(held),
        "noon": before,
        "update": after,
        "ratio": after / before,
        "coverage": held.mean(),
    }


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--light", action="store_true", help="as a large home does it")
    options, found = parser.parse_args(), {}
    tasks = {file.parent.name: read_task(file.parent) for file in sorted((options.data / "suite").glob("*/task.json"))}
    with threadpool_limits(1):
        for name, (task, tables) in ({"france": france(options.data)} | tasks).items():
            if pd.Timestamp(task["last_issue"]) - pd.Timestamp(task["first_issue"]) >= pd.Timedelta(days=360):
                found[name] = compare(task, tables, {"adaptive": {"light": options.light}})
    table = pd.DataFrame.from_dict(found, orient="index")
    print(table.to_string(float_format="{:.4g}".format))
    print(f"Geometric mean of the ratios: {np.exp(np.log(table['ratio']).mean()):.3f}")
