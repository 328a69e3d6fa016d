"""Importing files, and noticing those that disagree with the stored load as a wrong unit or clock would."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ppc_platform.report.tables import amount
from ppc_platform.sources.batch import Batch, ImportOptions
from ppc_platform.sources.files.reading import read_paths, with_saved_options
from ppc_platform.warehouse.queries.raw import Extent, Receipt, extents, is_imported, load_within, store_batches
from ppc_platform.warehouse.store import Warehouse

_REACH, _WEEK, _LONGEST_SHIFT = pd.Timedelta(days=28), pd.Timedelta(days=7), pd.Timedelta(hours=14)
_FEWEST_SHARED = 24
# How many times higher or lower is too far: at the same times, on neighbouring days, and in another season.
_SAME_TIMES, _NEIGHBOURING, _DISTANT = 1.9, 2.5, 3.5
_MOST_LISTED = 5


def import_paths(
    warehouse: Warehouse, paths: Sequence[Path], options: ImportOptions, note: Callable[[str], None]
) -> list[tuple[Batch, Receipt]]:
    """Every file is read before any is stored, so a refusal leaves the warehouse as it was."""
    batches = read_paths(paths, warehouse.settings, options, note)
    return list(zip(batches, store_batches(warehouse, batches), strict=True))


def doubts_about(warehouse: Warehouse, batches: Sequence[Batch], options: ImportOptions) -> list[str]:
    """A sentence for each series that looks wrong, in the files that were not accepted in advance."""
    doubts = []
    for batch in batches:
        if batch.load is None or with_saved_options(batch.name, warehouse.settings, options)[0].accept:
            continue
        with warehouse.read() as session:
            windows = _windows(batch.load, extents(session))
            if windows.empty or is_imported(session, batch.digest):
                continue
            stored = dict(list(load_within(session, windows).set_index("time").groupby("series")["load"]))
        for name, rows in batch.load.set_index("time").groupby("series")["load"]:
            if name in stored and (doubt := _doubt(rows.groupby(level=0).last(), stored[name], warehouse)):
                doubts.append(f"{batch.name}: {name!r} {doubt}")
    return doubts[:_MOST_LISTED] + [f"... and {len(doubts) - _MOST_LISTED} more"] * (len(doubts) > _MOST_LISTED)


def _windows(load: pd.DataFrame, stored: dict[str, Extent]) -> pd.DataFrame:
    """For each series, the stored weeks that are nearest to the end of its new rows."""
    ends = load.groupby("series")["time"].max()
    centres = {n: min(max(end, stored[n].first), stored[n].last) for n, end in ends.to_dict().items() if n in stored}
    middle = pd.to_datetime(list(centres.values()), utc=True)
    return pd.DataFrame({"series": list(centres), "since": middle - _REACH, "until": middle + _REACH})


def _doubt(new: "pd.Series[float]", stored: "pd.Series[float]", warehouse: Warehouse) -> str | None:
    shared, unit = new.index.intersection(stored.index), warehouse.settings.unit
    if len(shared) >= _FEWEST_SHARED:
        level, known = new[shared].abs().median(), stored[shared].abs().median()
        if not level or not known:
            level, known = new[shared].abs().mean(), stored[shared].abs().mean()
        low, high = known / _SAME_TIMES, known * _SAME_TIMES
    else:
        level, known, low, high = _level_and_range(new, stored)
    if level and known and not low <= level <= high:
        ratio = f"{level / known:,.1f} times" if level > known else f"1/{known / level:,.1f} of"
        return (
            f"is about {amount(level)} {unit}, {ratio} its stored load. "
            "Is the unit wrong (--unit, --energy), or the series (--series)?"
        )
    step = pd.Timedelta(minutes=warehouse.settings.step_minutes)
    if len(shared) >= _FEWEST_SHARED and (shift := _matching_shift(new, stored, step)):
        return (
            f"matches its stored load only if moved {abs(shift) / pd.Timedelta(minutes=1):g} minutes "
            f"{'later' if shift > pd.Timedelta(0) else 'earlier'}. "
            "Is the clock wrong (--timezone, --period-end, --period-start)?"
        )
    return None


def _level_and_range(new: "pd.Series[float]", stored: "pd.Series[float]") -> tuple[float, float, float, float]:
    """The level of the nearest new week or less, the stored level, and the bounds that stretches as long allow."""
    is_earlier = new.index[-1] <= stored.index[0]
    part = new.loc[new.index[-1] - _WEEK :] if is_earlier else new.loc[stored.index[-1] - _WEEK :]
    part = part.loc[: part.index[0] + _WEEK] if len(part) else new
    distance = max(part.index[0] - stored.index[-1], stored.index[0] - part.index[-1])
    # A few stored hours say little of the rest of the day.
    if stored.index[-1] - stored.index[0] < pd.Timedelta(hours=23):
        return 0.0, 0.0, 0.0, 0.0
    stretches = stored.abs().rolling(min(len(part), len(stored))).mean()
    factor = _NEIGHBOURING if distance <= _WEEK else _DISTANT
    return part.abs().mean(), stored.abs().mean(), stretches.min() / factor, stretches.max() * factor


def _matching_shift(new: "pd.Series[float]", stored: "pd.Series[float]", step: pd.Timedelta) -> pd.Timedelta | None:
    reach, grid = _LONGEST_SHIFT // step, pd.date_range(stored.index[0], stored.index[-1], freq=step)
    known, padded = stored.reindex(grid).to_numpy(), np.pad(new.reindex(grid), reach, constant_values=np.nan)
    differences = np.lib.stride_tricks.sliding_window_view(padded, len(grid)) - known
    counts = np.isfinite(differences).sum(axis=1)
    misfits = np.where(counts >= _FEWEST_SHARED / 2, np.nansum(np.abs(differences), axis=1) / counts.clip(1), np.inf)
    best = int(misfits.argmin())
    is_material = np.isfinite(misfits[reach]) and misfits[reach] > 1e-6 * np.nanmean(np.abs(known))
    return (reach - best) * step if is_material and misfits[best] < 0.3 * misfits[reach] else None
