"""The twelve French regions in 2015, by themselves and reconciled with their total: python benchmarks/regions.py"""

import json
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import arguments, ppc

from ppc_platform.config.home import Home
from ppc_platform.pipeline.forecast.execution import run_forecasts
from ppc_platform.pipeline.forecast.request import Request, days_between, known_series
from ppc_platform.pipeline.forecast.scoring import score_due
from ppc_platform.warehouse.queries.read_forecasts import Selection
from ppc_platform.warehouse.queries.summaries import summary
from ppc_platform.warehouse.store import Warehouse


def backtest(home, settings):
    Path(home, "ppc.toml").write_text(settings)
    warehouse = Warehouse(Home.open(home))
    run_forecasts(
        warehouse, Request(days_between(date(2015, 1, 1), date(2015, 12, 31)), models=("adaptive",), workers=2)
    )
    score_due(warehouse)
    with warehouse.read() as session:
        scores = summary(session, Selection(weather="observed")).query("level == 0.9 and days == 'all'")
    return scores.set_index("series")[["n", "mape", "coverage", "width"]]


if __name__ == "__main__":
    data = arguments(__doc__).parse_args().data
    with TemporaryDirectory() as home:
        ppc(home, "import", data / "regions", *(data / "france" / f"synop.{year}.csv.gz" for year in range(2013, 2017)))
        regions = known_series(Warehouse(Home.open(home)))
        declared = f"[series.total]\nsum_of = {json.dumps(regions, ensure_ascii=False)}"
        reconciled = backtest(home, declared)
        # The total keeps its summed load once the declaration is gone, and is then forecast like any series.
        print(backtest(home, "").join(reconciled.add_suffix("_reconciled")).round(3).to_string())
