"""The data and the dates of `ppc demo`."""

from datetime import date, timedelta

from ppc_platform import clock
from ppc_platform.curves.grid import Grid
from ppc_platform.errors import Refusal
from ppc_platform.pipeline.forecast.request import days_between, known_series
from ppc_platform.sources import synthetic
from ppc_platform.warehouse.queries.raw import extents, sources, store_batches
from ppc_platform.warehouse.store import Warehouse

SERIES = "synthetic"
_YEARS = 5
_DAYS = 75


def add_synthetic_series(warehouse: Warehouse) -> None:
    with warehouse.read() as session:
        if sources(session) - {synthetic.SOURCE}:
            raise Refusal(f"{warehouse.home.path} holds real data, so the demo adds nothing to it: name another --home")
    grid = Grid.of(warehouse.settings)
    today = grid.issue_date_at(clock.now())
    frame = synthetic.synthetic_frame(warehouse.settings, date(today.year - _YEARS, 1, 1), grid.issue_time(today))
    store_batches(warehouse, [synthetic.synthetic_batch(SERIES, frame)])


def demo_days(warehouse: Warehouse) -> tuple[date, ...]:
    """The last days whose outcome is known."""
    known_series(warehouse)
    grid = Grid.of(warehouse.settings)
    with warehouse.read() as session:
        end = max(span.last for span in extents(session).values()) + timedelta(seconds=grid.step)
    last = grid.issue_date_at(min(end, clock.now())) - timedelta(days=1)
    return days_between(last - timedelta(days=_DAYS - 1), last)
