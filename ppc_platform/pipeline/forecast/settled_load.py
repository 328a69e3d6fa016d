"""Old load curves, copied beside the models' state, so that a noon reads only the last ones from the warehouse.

A home stores each day's curves of all series together. Finding one series' years in them means unpacking them all.
"""

from datetime import date
from pathlib import Path

import numpy as np

from ppc_platform.curves.grid import date_of, day_number
from ppc_platform.curves.history import LoadRows
from ppc_platform.forecasting.state.stores import FolderStore
from ppc_platform.models.inputs import digest
from ppc_platform.warehouse.queries.curves import checksums_before, load_curves
from ppc_platform.warehouse.session import Session
from ppc_platform.warehouse.sql_models import models_digest

# Copies end on fixed dates this far apart, and leave out the days that are often revised.
_DAYS_A_COPY = 64
_UNSETTLED_DAYS = 8


def load_with_copies(
    session: Session, names: list[str], last: date, slots: int, root: Path
) -> dict[str, list[LoadRows]]:
    """The same rows as the warehouse has. A copy is used only if the stored checksums still match it."""
    end = (day_number(last) - _UNSETTLED_DAYS) // _DAYS_A_COPY * _DAYS_A_COPY
    checksums, views = checksums_before(session, names, date_of(end)), models_digest()
    keys = {name: digest(checksum, views) for name, checksum in checksums.items()}
    store, shelves = FolderStore(root, keeps_earlier=False), {name: f"{digest(name, 'load')}/curves" for name in keys}
    copies = {name: copy for name, key in keys.items() if (copy := _copy(store, shelves[name], end, key))}

    recent = load_curves(session, list(copies), last, slots, date_of(end)) if copies else {}
    load = {name: [copy, *recent.get(name, [])] for name, copy in copies.items()}
    if others := [name for name in names if name not in copies]:
        load |= load_curves(session, others, last, slots)
    for name in keys.keys() - copies.keys():
        rows = load[name][0]._replace(days=load[name][0].days.astype(np.int64))
        store.put(shelves[name], end, keys[name], {k: column[rows.days < end] for k, column in rows._asdict().items()})
    return load


def _copy(store: FolderStore, shelf: str, end: int, key: str) -> LoadRows | None:
    found = store.latest(shelf, end, lambda day: key if day == end else "")
    return LoadRows(**found[1]) if found else None
