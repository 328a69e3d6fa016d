"""Many generated series with three years of history: python benchmarks/scaling.py [SIZE...] [--runs DAYS] [--lean]

Each size gets a live run on a simulated regular day. The last day's load has just arrived, its last hour late, and
each series has a forecast waiting to be scored.
"""

import argparse
import time
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from measure import ppc, show

from ppc_platform.config.home import Home
from ppc_platform.config.settings import ClusterSettings
from ppc_platform.curves.grid import Grid
from ppc_platform.forecasting.jobs import Job, run_job
from ppc_platform.pipeline.forecast.execution import run_forecasts
from ppc_platform.pipeline.forecast.histories import histories
from ppc_platform.pipeline.forecast.request import Request, days_between, known_series
from ppc_platform.pipeline.forecast.scoring import score_due
from ppc_platform.pipeline.forecast.workers import compute_all
from ppc_platform.progress import in_parts
from ppc_platform.sources.batch import Batch
from ppc_platform.sources.synthetic import SOURCE, synthetic_frame
from ppc_platform.warehouse.queries.raw import store_batches
from ppc_platform.warehouse.store import Warehouse

TODAY = date(2025, 12, 16)
TOML = '[weather]\nplaces = [{station = "here", latitude = 0, longitude = 0}]\n'
LEAN = '[forecast]\nmodels = ["adaptive"]\nfloor_late_bands = false\n'


def fill(folder, size, toml, days_of_runs):
    Path(folder, "ppc.toml").write_text(toml)
    warehouse = Warehouse(Home.open(folder))
    grid = Grid.of(warehouse.settings)
    issue, start = grid.issue_time(TODAY), TODAY - timedelta(days=3 * 365)
    frames = [synthetic_frame(warehouse.settings, start, issue + timedelta(days=3), seed) for seed in range(10)]
    weather = frames[0][::6].assign(station="here", wind=np.nan, cloud=np.nan)
    moments = [issue - timedelta(days=days, minutes=90) for days in range(days_of_runs)]
    run = pd.concat([weather[(weather["time"] - at).abs() < timedelta(days=3)].assign(issued_at=at) for at in moments])
    store_batches(warehouse, [Batch(SOURCE, weather=weather[weather["time"] < issue], weather_forecasts=run)])

    arrived, last_days = frames[0][frames[0]["time"] < issue - timedelta(hours=1)][["time"]], []
    loads = np.array([frame["load"][: len(arrived)] for frame in frames])
    for numbers in in_parts(range(size), 25):
        mixes = {f"s{n:04}": (np.random.default_rng(n).dirichlet([0.3] * 10) @ loads / 10).round() for n in numbers}
        rows = pd.concat([arrived.assign(series=name, load=load, vintage="definitive") for name, load in mixes.items()])
        is_old = rows["time"] < issue - timedelta(days=1)
        store_batches(warehouse, [Batch(SOURCE, load=rows[is_old])])
        last_days.append(rows[~is_old])
    run_forecasts(warehouse, Request((TODAY - timedelta(days=2),), "none", ("naive",)))
    store_batches(warehouse, [Batch(SOURCE, load=pd.concat(last_days))])
    return warehouse, issue


def megabytes(warehouse):
    with warehouse.read() as session:
        return session.value("SELECT used_blocks * block_size FROM pragma_database_size()") / 2**20


def computing(warehouse):
    """Start-up aside: from the second result to the last."""
    settings, names = warehouse.settings, known_series(warehouse)
    jobs = [
        Job(h, settings.for_size(len(names)), settings.forecast.models_for(len(names)), "forecast", (TODAY,), "", 1)
        for h in histories(warehouse, names, TODAY, TODAY)
    ]
    rates = []
    for workers in (1, 2):
        arrivals = [time.perf_counter() for _ in compute_all(run_job, jobs, ClusterSettings(workers=workers), False)]
        rates.append((arrivals[-1] - arrivals[1]) / (len(arrivals) - 2))
    print(f"computing: {rates[0]:.3f} s a series alone, {rates[1]:.3f} on two workers: {rates[0] / rates[1]:.2f}x")


def growth(warehouse, size):
    year = days_between(TODAY - timedelta(days=366), TODAY - timedelta(days=2))
    lean = "[keep]\nscenarios = false\nquantile_curves = false\n"
    for label, keep, weather in (("everything", "", "observed"), ("means and bands", lean, "none")):
        (warehouse.home.path / "ppc.toml").write_text(TOML + keep)
        warehouse, before = Warehouse(Home.open(warehouse.home.path)), megabytes(warehouse)
        run_forecasts(warehouse, Request(year, weather, ("adaptive",)))
        score_due(warehouse)
        print(
            f"adaptive's forecasts and scores, {label}: {(megabytes(warehouse) - before) / size:.1f} MB a series-year"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[10, 100, 1_000])
    parser.add_argument("--runs", type=int, default=90, help="the days of weather runs that the home has")
    parser.add_argument("--lean", action="store_true", help="adaptive alone, and no floor for late bands")
    options = parser.parse_args()
    for size in options.sizes:
        with TemporaryDirectory() as folder:
            start = time.perf_counter()
            warehouse, issue = fill(folder, size, TOML + LEAN * options.lean, options.runs)
            print(f"{size} series: stored in {time.perf_counter() - start:.0f} s", end=", ")
            print(f"{megabytes(warehouse) / size / 3:.2f} MB a series-year of load and curves", flush=True)
            start = time.time()
            show(f"ppc forecast --workers 2, {size} series", *ppc(folder, "forecast", "--workers", 2, at=issue))
            delivered = [file.stat().st_mtime for file in Path(folder).glob("outbox/*/*_v1.json")]
            print(f"  the outbox had all {len(delivered)} forecasts after {max(delivered) - start:.0f} s", flush=True)
            if size == 10:
                growth(warehouse, size)
            if size == 100:
                computing(warehouse)
