"""Load that has left the widest band of the day's live forecast."""

from collections.abc import Iterator
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from ppc_platform.config.settings import Settings
from ppc_platform.curves.grid import Grid, day_number
from ppc_platform.report.tables import amount
from ppc_platform.warehouse.queries.read_forecasts import read_forecasts
from ppc_platform.warehouse.queries.selection import Selection
from ppc_platform.warehouse.queries.updates import standing_ids, trusted_load_of
from ppc_platform.warehouse.session import Session

_LEVEL = 0.99


def departures(session: Session, settings: Settings, now: datetime) -> Iterator[tuple[str, str]]:
    """Each such series, and its furthest departure. Suspect load has checks of its own."""
    grid, level = Grid.of(settings), next((level for level in settings.levels if level >= _LEVEL), None)
    day = grid.issue_date_at(now)
    if level is None or not (curves := trusted_load_of(session, day, grid.slots)):
        return
    instants, slots = grid.window(day_number(day), grid.slots)
    ids = standing_ids(session, Selection(day, day, models=settings.forecast.models[:1], origin="live"), False)
    for forecast in read_forecasts(session, ids, whole=False):
        band = forecast.main_band(level)
        if band is None or forecast.series not in curves or forecast.starts_at != instants[0]:
            continue
        load = curves[forecast.series][slots]
        beyond = np.nan_to_num(load - load.clip(band.lower[: len(load)], band.upper[: len(load)]))
        if furthest := float(beyond[place := np.abs(beyond).argmax()]):
            moment = datetime.fromtimestamp(int(instants[place]), ZoneInfo(settings.timezone))
            distance = f"{amount(abs(furthest))} {settings.unit} {'above' if furthest > 0 else 'below'}"
            yield (
                forecast.series,
                f"at {moment:%H:%M}, load was {distance} the {level * 100:g}% band of the forecast for {day}",
            )
