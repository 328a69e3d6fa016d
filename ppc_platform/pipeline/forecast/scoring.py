"""Scoring every forecast that is due."""

import json
from dataclasses import astuple

from ppc_platform import clock
from ppc_platform.curves.grid import Grid
from ppc_platform.evaluation.scores import score
from ppc_platform.models.inputs import digest
from ppc_platform.pipeline.ingest.curves import refresh_load_curves
from ppc_platform.progress import in_parts, progress
from ppc_platform.warehouse.queries import scores as stored
from ppc_platform.warehouse.queries.raw import last_import
from ppc_platform.warehouse.queries.read_forecasts import read_forecasts
from ppc_platform.warehouse.queries.totals import update_totals
from ppc_platform.warehouse.schema import read_meta, write_meta
from ppc_platform.warehouse.store import Warehouse

_FORECASTS_AT_ONCE = 3_000
# Raise it when forecasts are scored differently, so that homes score theirs again.
_RULES_VERSION = 2


def score_due(warehouse: Warehouse) -> int:
    """Returns the number of forecasts scored."""
    grid = Grid.of(warehouse.settings)
    update_totals(warehouse)
    with warehouse.read() as session:
        # Read first, so that load which arrives after the curves are built leaves these scores due.
        import_id = last_import(session)
    refresh_load_curves(warehouse)
    _expire_if_rules_changed(warehouse)
    with warehouse.read() as session:
        due = stored.due_forecasts(session)
    for ids in progress(in_parts(due, _FORECASTS_AT_ONCE), "Scoring", "part"):
        with warehouse.read() as session:
            read_at, forecasts = clock.now(), read_forecasts(session, ids)
            if not forecasts:
                continue
            outcomes = stored.trusted_outcomes(session, grid, forecasts)
        tables = stored.score_tables([(f, score(f, outcomes[f.series])) for f in forecasts], import_id)
        with warehouse.write() as session:
            stored.store_scores(session, tables, read_at)
    return len(due)


def _expire_if_rules_changed(warehouse: Warehouse) -> None:
    rules = digest(_RULES_VERSION, Grid.of(warehouse.settings), warehouse.settings.checks.set_suspects_aside)
    with warehouse.read() as session:
        if read_meta(session).get("scoring_rules") == rules:
            return
    with warehouse.write() as session:
        stored.expire_scores(session)
        write_meta(session, "scoring_rules", rules)
        write_meta(session, "scoring_grid", json.dumps(astuple(Grid.of(warehouse.settings))))
