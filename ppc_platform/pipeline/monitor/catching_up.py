"""What is owed after downtime."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import takewhile

from ppc_platform import clock
from ppc_platform.curves.grid import Grid
from ppc_platform.forecasting.screening.fallbacks import STALEST
from ppc_platform.pipeline.forecast.request import days_between
from ppc_platform.warehouse.queries import health_queries
from ppc_platform.warehouse.queries.fetches import fetch_states
from ppc_platform.warehouse.queries.raw import extents
from ppc_platform.warehouse.store import Warehouse


@dataclass(frozen=True)
class MissedWork:
    """`missed` is the earliest run of days without a forecast since the first live one."""

    today: date
    needs_fetch: bool
    needs_live: bool
    missed: tuple[date, ...]


def missed_work(warehouse: Warehouse) -> MissedWork:
    now, settings = clock.now(), warehouse.settings
    model, today = settings.forecast.models[0], Grid.of(settings).issue_date_at(now)
    with warehouse.read() as session:
        spans, first = extents(session), health_queries.first_live_day(session) or today
        attempted = health_queries.attempted_days(session, model, first)
        # A model's reason for declining is an entry too, so it is not asked again.
        is_unfinished = any(
            spans.keys() - health_queries.live_entries(session, today, each).keys()
            for each in settings.forecast.models_for(len(spans.keys() | settings.totals.keys()))
        )
        tried = [state.failed_at or state.succeeded_at for state in fetch_states(session).values()]
        is_undelivered = bool(health_queries.undelivered(session))
        is_in_reach = any(now - last < STALEST for last in health_queries.newest_times(session).values())
    missed = [day for day in days_between(min(first, today), today)[:-1] if day not in attempted]
    consecutive = takewhile(lambda pair: pair[1] == missed[0] + timedelta(days=pair[0]), enumerate(missed))
    return MissedWork(
        today=today,
        needs_fetch=not any(moment and now - moment < timedelta(hours=6) for moment in tried),
        needs_live=is_in_reach and (is_unfinished or is_undelivered),
        missed=tuple(day for _, day in consecutive),
    )
