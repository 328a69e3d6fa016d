"""Scoring every forecast that is due."""

from ppc_platform import clock
from ppc_platform.evaluation.scores import score
from ppc_platform.progress import in_parts, progress
from ppc_platform.warehouse.queries import scores as stored
from ppc_platform.warehouse.queries.raw import last_import
from ppc_platform.warehouse.queries.read_forecasts import read_forecasts
from ppc_platform.warehouse.store import Warehouse

_FORECASTS_AT_ONCE = 3_000


def score_due(warehouse: Warehouse) -> int:
    """Returns the number of forecasts scored."""
    with warehouse.read() as session:
        due = stored.due_forecasts(session)
    for ids in progress(in_parts(due, _FORECASTS_AT_ONCE), "Scoring", "part"):
        with warehouse.read() as session:
            read_at, import_id, forecasts = clock.now(), last_import(session), read_forecasts(session, ids)
            if not forecasts:
                continue
            outcomes = stored.read_outcomes(session, forecasts)
        tables = stored.score_tables([(f, score(f, outcomes[f.series])) for f in forecasts], import_id)
        with warehouse.write() as session:
            stored.store_scores(session, tables, read_at)
    return len(due)
