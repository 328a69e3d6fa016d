"""The tables that are made from stored forecasts when they are asked for: scenarios, contributions and updates."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

import pandas as pd

from ppc_platform.curves.grid import Grid
from ppc_platform.errors import Refusal
from ppc_platform.evaluation import decisions
from ppc_platform.evaluation.tables import contributions_table, not_explained, points_table, scores_table, with_keys
from ppc_platform.forecasting.records import Forecast, Scenarios
from ppc_platform.pipeline.ingest.curves import refresh_load_curves
from ppc_platform.progress import in_parts
from ppc_platform.warehouse.queries.raw import extents
from ppc_platform.warehouse.queries.read_forecasts import Selection, forecast_ids, read_forecasts
from ppc_platform.warehouse.queries.scores import trusted_outcomes
from ppc_platform.warehouse.queries.updates import read_updates, standing_ids, update_ids
from ppc_platform.warehouse.store import Warehouse
from ppc_platform.wording import counted

_NO_UPDATES = "no stored update matches: make one with `ppc update`, or `ppc backfill --update-at 06:00`"


def _in_parts(warehouse: Warehouse, ids: list[str], of_updates: bool) -> Iterator[list[Forecast]]:
    """The warehouse is free while each part is used."""
    for part in in_parts(ids, 200):
        with warehouse.read() as session:
            forecasts = (read_updates if of_updates else read_forecasts)(session, part)
        yield forecasts


def contribution_parts(
    warehouse: Warehouse, selection: Selection, of_updates: bool, note: Callable[[str], None]
) -> Iterator[pd.DataFrame]:
    """The columns do not tell versions or kinds of weather apart, so each day and model has one forecast here."""
    with warehouse.read() as session:
        ids = standing_ids(session, selection, of_updates)
    unexplained: list[str] = []
    for forecasts in _in_parts(warehouse, ids, of_updates):
        unexplained += [forecast.model for forecast in forecasts if not forecast.causes]
        if any(forecast.causes for forecast in forecasts):
            yield contributions_table(forecasts)
    if not ids:
        raise Refusal(_NO_UPDATES if of_updates else "no stored forecast matches: make one with `ppc forecast`")
    if len(unexplained) == len(ids):
        raise Refusal(not_explained(unexplained))
    if unexplained:
        note(f"For {counted(len(unexplained), 'forecast')}, {not_explained(unexplained)}.")


def update_parts(
    warehouse: Warehouse, what: str, selection: Selection, quantiles: Sequence[float], above: float
) -> Iterator[pd.DataFrame]:
    if what == "load":
        raise Refusal("load has no updates: leave out --updates")
    with warehouse.read() as session:
        ids = update_ids(session, selection)
    if not ids:
        raise Refusal(_NO_UPDATES)
    for updates in _in_parts(warehouse, ids, True):
        if what == "forecasts":
            yield points_table(updates)
        for update in updates if what != "forecasts" else ():
            if what == "quantile-curves":
                for level, curves in update.quantile_curves.items():
                    table = decisions.curves_table(update, "rank", range(1, len(curves) + 1), curves)
                    yield with_keys(update, table.assign(level=level)[["time", "level", "rank", "load"]])
            elif update.scenarios:
                yield _from_scenarios(what, update, update.scenarios, quantiles, above)


def update_scores(warehouse: Warehouse, selection: Selection, by: str | None) -> pd.DataFrame:
    """By time of day, over the rest of each window."""
    refresh_load_curves(warehouse)
    with warehouse.read() as session:
        spans = extents(session)
    tables = [scores_table([], {}, by)]
    for names in in_parts(selection.series or list(spans), 10):
        with warehouse.read() as session:
            updates = read_updates(session, update_ids(session, replace(selection, series=tuple(names)), once=True))
            ended: list[Forecast] = [u for u in updates if spans[u.series].last.timestamp() >= u.instants[-1]]
            outcomes = trusted_outcomes(session, Grid.of(warehouse.settings), ended)
        if ended:
            tables.append(scores_table(ended, outcomes, by))
    return pd.concat(tables[1:] or tables, ignore_index=True)


def derived_parts(
    warehouse: Warehouse, what: str, selection: Selection, quantiles: Sequence[float], above: float
) -> Iterator[pd.DataFrame]:
    with warehouse.read() as session:
        ids = forecast_ids(session, selection)
    found = False
    for forecast in chain.from_iterable(_in_parts(warehouse, ids, False)):
        if forecast.scenarios:
            yield _from_scenarios(what, forecast, forecast.scenarios, quantiles, above)
            found = True
    if not found:
        raise Refusal("no stored forecast with scenarios matches: make one with `ppc forecast` or `ppc backfill`")


def _from_scenarios(
    what: str, forecast: Forecast, kept: Scenarios, quantiles: Sequence[float], above: float
) -> pd.DataFrame:
    curves, quantiles = kept.around(forecast.mean), quantiles or decisions.QUANTILES
    match what:
        case "scenarios":
            table = decisions.curves_table(forecast, "scenario", range(1, len(curves) + 1), curves)
        case "quantiles":
            table = decisions.curves_table(forecast, "quantile", quantiles, decisions.quantiles_of(curves, quantiles))
        case "totals":
            table = decisions.peak_and_energy(forecast, curves, quantiles)
        case "peak-times":
            table = decisions.peak_times(forecast, curves)
        case _:
            table = decisions.exceedance(forecast, curves, above)
    return with_keys(forecast, table)
