"""The live run for France, from launch to outbox: python benchmarks/noon.py

It runs on a simulated 15 December 2020, after nine years of history, with a weather run stored and the load late.
"""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from measure import arguments, ppc

from ppc_platform.config.home import Home
from ppc_platform.pipeline.ingest.curves import refresh_load_curves, refresh_weather_curves
from ppc_platform.sources.batch import Batch
from ppc_platform.warehouse.queries.raw import store_batches
from ppc_platform.warehouse.store import Warehouse

if __name__ == "__main__":
    with TemporaryDirectory() as home:
        ppc(home, "import", arguments(__doc__).parse_args().data / "france")
        warehouse = Warehouse(Home.open(home))
        with warehouse.write() as session:
            session.run("DELETE FROM raw_load WHERE time > '2020-12-15 09:30Z'")
            run = session.frame("FROM int_best_weather WHERE time BETWEEN '2020-12-12' AND '2020-12-19'")
        refresh_load_curves(warehouse)
        refresh_weather_curves(warehouse)
        store_batches(
            warehouse, [Batch("open_meteo", weather_forecasts=run.assign(issued_at=pd.Timestamp("2020-12-15T10:40Z")))]
        )
        start = time.time()
        ppc(home, "forecast", at=pd.Timestamp("2020-12-15T11:00:05Z"))
        delivered = Path(home, "outbox", "latest.json").stat().st_mtime
        print(f"{delivered - start:.1f} s to the outbox, {time.time() - start:.1f} s in all")
