"""Homes and data for tests."""

import io
from datetime import UTC, date, datetime
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from click.testing import CliRunner

from ppc_platform.cli import main
from ppc_platform.config.home import Home
from ppc_platform.config.settings import Settings
from ppc_platform.pipeline.forecast.execution import run_forecasts
from ppc_platform.pipeline.forecast.request import Request, days_between
from ppc_platform.sources.synthetic import synthetic_batch, synthetic_frame
from ppc_platform.warehouse.queries.raw import store_batches
from ppc_platform.warehouse.queries.read_forecasts import Selection, forecast_ids, read_forecasts
from ppc_platform.warehouse.store import Warehouse


def new_warehouse(path, toml=None):
    """A home whose tables are copied, which is quicker than creating them."""
    warehouse = bare_warehouse(path, toml)
    if not warehouse.file.exists():
        warehouse.file.write_bytes(_empty_tables())
    return warehouse


@cache
def _empty_tables():
    with TemporaryDirectory() as folder:
        bare_warehouse(Path(folder)).copy_to(copy := Path(folder, "copy"))
        return copy.read_bytes()


def bare_warehouse(path, toml=None):
    if toml is not None:
        path.mkdir(parents=True, exist_ok=True)
        (path / "ppc.toml").write_text(toml)
    return Warehouse(Home.open(path))


def invented(start="2016-01-01", end="2019-11-15", settings=None, seed=0):
    span = date.fromisoformat(start), datetime.fromisoformat(end).replace(tzinfo=UTC)
    return synthetic_frame(settings, *span, seed) if settings else _invented_once(*span, seed).copy()


@cache
def _invented_once(start, stop, seed):
    return synthetic_frame(Settings(), start, stop, seed)


def add_series(warehouse, frame, name="town", weather=True):
    batch = synthetic_batch(name, frame)
    batch.load = batch.load.dropna()
    batch.weather = batch.weather.dropna(subset="temperature") if weather else None
    return store_batches(warehouse, [batch])[0]


def backfill(warehouse, first, last=None, **request):
    """Run without Dagster, and return the stored forecasts of those days."""
    days = days_between(date.fromisoformat(first), date.fromisoformat(last or first))
    run_forecasts(warehouse, Request(days, **request))
    return stored(warehouse, first=days[0], last=days[-1], models=request.get("models", ()))


def stored(warehouse, **selection):
    with warehouse.read() as session:
        return read_forecasts(session, forecast_ids(session, Selection(**selection)))


def query(warehouse, sql, **parameters):
    with warehouse.read() as session:
        return session.frame(sql, **parameters)


def ppc(home, *arguments, fails=False):
    """Run a command in this process. Anything but a result or a plain refusal is raised."""
    home = home.home.path if isinstance(home, Warehouse) else home
    result = CliRunner().invoke(main, [*map(str, arguments), "--home", str(home)], catch_exceptions=False)
    assert bool(result.exit_code) == fails, result.output
    return result


def table(home, *arguments):
    return pd.read_csv(io.StringIO(ppc(home, *arguments, "--format", "csv").stdout))
