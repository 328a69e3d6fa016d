"""The load of a declared total that has none of its own."""

from collections.abc import Sequence

import pandas as pd

from ppc_platform import clock
from ppc_platform.config.settings import Settings
from ppc_platform.sources.batch import Batch
from ppc_platform.warehouse.queries.curves import first_changes
from ppc_platform.warehouse.queries.raw import last_import, store_batch
from ppc_platform.warehouse.schema import read_meta, write_meta
from ppc_platform.warehouse.session import Session
from ppc_platform.warehouse.store import Warehouse

SOURCE = "sum"


def update_totals(warehouse: Warehouse) -> None:
    """Add up the parts wherever they have changed, and all have a value. The sums are stored like imported rows."""
    for total, parts in warehouse.settings.totals.items():
        with warehouse.write() as session:
            _update(session, warehouse.settings, total, parts)


def _update(session: Session, settings: Settings, total: str, parts: Sequence[str]) -> None:
    of_total = "FROM changes JOIN imports USING (import_id) WHERE subject = $total AND raw_table = 'raw_load'"
    has_own = session.value(
        f"SELECT count(*) {of_total} AND undone_at IS NULL AND source NOT IN ('sum', 'undo')", total=total
    )
    recipe = repr(sorted(parts)) if not has_own else "its own"
    built_at, _, built_from = read_meta(session).get(f"sum:{total}", "0 ").partition(" ")
    undone = session.value("SELECT count(*) FROM imports WHERE source = 'undo' AND import_id > $id", id=int(built_at))
    if built_from != recipe or undone:
        session.run("DELETE FROM raw_load WHERE series = $total AND source = 'sum'", total=total)
        session.run("DELETE FROM curve_builds WHERE subject = $total", total=total)
        built_at = "0"
    if not has_own and (since := first_changes(session, ["raw_load"], {total: (int(built_at), parts)}).get(total)):
        sums: pd.DataFrame = session.frame(
            """SELECT $total AS series, time,
                sum(load ORDER BY series) AS load, arg_min(vintage, vintage_rank) AS vintage
            FROM int_best_load WHERE series IN $parts AND time >= $since
            GROUP BY time HAVING count(*) = len($parts)""",
            total=total,
            parts=list(parts),
            since=since,
        )
        store_batch(session, settings, Batch(SOURCE, name=total, load=sums), clock.now(), only_if_new=True)
    write_meta(session, f"sum:{total}", f"{last_import(session)} {recipe}")
