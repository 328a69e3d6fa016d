"""France's history in memory, for the benchmarks that call models directly."""

from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from ppc_platform.config.home import Home
from ppc_platform.curves.grid import day_number
from ppc_platform.pipeline.forecast.histories import histories, refresh_curves
from ppc_platform.pipeline.ingest.importing import import_paths
from ppc_platform.sources.batch import ImportOptions
from ppc_platform.warehouse.store import Warehouse


def french_history(data, calendars=()):
    with TemporaryDirectory() as folder:
        warehouse = Warehouse(Home.open(folder))
        import_paths(warehouse, [data / "france"], ImportOptions(), print)
        if "school" in calendars:
            zones = ImportOptions(regressors=("zone_a", "zone_b", "zone_c"))
            import_paths(warehouse, [data / "france_calendar" / "school_holidays.csv"], zones, print)
        if "tempo" in calendars:
            # A Tempo day starts at 06:00, and is announced an hour before the noon that precedes it.
            tempo = pd.read_csv(data / "france_calendar" / "tempo.csv")
            tempo.assign(date=tempo["date"] + " 06:00").to_csv(file := Path(folder, "tempo.csv"), index=False)
            import_paths(warehouse, [file], ImportOptions(regressors=("colour",)), print)
        refresh_curves(warehouse)
        return next(histories(warehouse, ["france"], date(2019, 1, 1), date(2020, 12, 31)))


def rows_of(history, year):
    return np.arange(day_number(date(year, 1, 1)), day_number(date(year + 1, 1, 1))) - history.first_day
