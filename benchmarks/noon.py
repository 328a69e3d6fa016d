"""The live run for France, from launch to outbox: python benchmarks/noon.py [--beside DIR]

It runs on three simulated days of December 2020, after nine years of history. Each day's load and weather run have
just arrived, the load 90 minutes late. The first day has no state to start from.
"""

import sys
import time
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from measure import arguments, ppc, python, releases, with_release

NOONS = pd.date_range("2020-12-14 11:00:05Z", periods=3)
DAY, LATE = pd.Timedelta("1D"), pd.Timedelta("95min")


def let_a_day_arrive(folder, noon):
    """With the oldest names, so that it serves any checkout."""
    warnings.simplefilter("ignore", DeprecationWarning)
    from ppc_platform.home import Home
    from ppc_platform.warehouse.raw import store_batches

    from ppc_platform.sources.batch import Batch
    from ppc_platform.warehouse.store import Warehouse

    with Warehouse(Home.open(folder / "all")).read() as session:
        load, weather = session.frame("FROM int_best_load"), session.frame("FROM int_best_weather")
    since = noon - (2 if noon > NOONS[0] else 10_000) * DAY
    run = weather[weather["time"].between(noon - 3 * DAY, noon + 4 * DAY)].assign(issued_at=noon - LATE)
    arrived = load[load["time"].between(since, noon - LATE)], weather[weather["time"].between(since, noon.floor("D"))]
    batch = Batch("rte", load=arrived[0], weather=arrived[1], weather_forecasts=run)
    store_batches(Warehouse(Home.open(folder / "live")), [batch])


if __name__ == "__main__" and sys.argv[1:2] == ["--arrive"]:
    let_a_day_arrive(Path(sys.argv[2]), pd.Timestamp(sys.argv[3]))
elif __name__ == "__main__":
    options = with_release(arguments(__doc__)).parse_args()
    for release, checkout in releases(options).items():
        with TemporaryDirectory() as folder:
            ppc(Path(folder, "all"), "import", options.data / "france", checkout=checkout)
            for noon in NOONS:
                python(__file__, "--arrive", folder, noon, checkout=checkout)
                start, home = time.time(), Path(folder, "live")
                cost = ppc(home, "forecast", at=noon, checkout=checkout)
                delivered = (home / "outbox" / "latest.json").stat().st_mtime - start
                print(
                    f"{release}, {noon:%d %b}: {delivered:.1f} s to the outbox, {cost.seconds:.1f} s in all", flush=True
                )
