"""What a forecasting run is asked to do, and whether it can."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from ppc_platform import clock
from ppc_platform.config.settings import ClusterSettings, Settings
from ppc_platform.config.vocabulary import ModelName, Weather
from ppc_platform.curves.grid import Grid
from ppc_platform.errors import Refusal
from ppc_platform.forecasting.reconciliation import families
from ppc_platform.forecasting.screening.fallbacks import STALEST
from ppc_platform.models.registry import check_model_name, check_usable
from ppc_platform.warehouse.queries.raw import extents
from ppc_platform.warehouse.store import Warehouse


@dataclass(frozen=True)
class Request:
    """`days` increase. Empty `models` are those of the settings, and empty `series` are all."""

    days: tuple[date, ...]
    weather: Weather = "observed"
    models: tuple[ModelName, ...] = ()
    series: tuple[str, ...] = ()
    live: bool = False
    reissue: bool = False
    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        for model in self.models:
            check_model_name(model)

    def cluster(self, configured: ClusterSettings) -> ClusterSettings:
        """What the request says of workers replaces what the settings say."""
        if self.workers is None and self.scheduler is None:
            return configured
        return configured.model_copy(update={"workers": self.workers or 1, "scheduler": self.scheduler})


def current_issue_date(settings: Settings) -> date:
    return Grid.of(settings).issue_date_at(clock.now())


def days_between(first: date, last: date) -> tuple[date, ...]:
    if last < first:
        raise Refusal(f"the range ends on {last}, before it starts on {first}")
    return tuple(first + timedelta(days=offset) for offset in range((last - first).days + 1))


def known_series(warehouse: Warehouse, wanted: Sequence[str] = ()) -> list[str]:
    """The series asked for, or all of them. A declared total counts once its parts have load."""
    with warehouse.read() as session:
        stored = set(extents(session))
    for total, parts in warehouse.settings.totals.items():
        if stored.issuperset(parts):
            stored.add(total)
    if not stored:
        raise Refusal(f"{warehouse.home.path} holds no load yet: add some with `ppc import FILE`, or try `ppc demo`")
    return choose_series(sorted(stored), wanted)


def choose_series(stored: list[str], wanted: Sequence[str]) -> list[str]:
    for name in wanted:
        if name not in stored:
            listed = ", ".join(map(repr, stored[:20])) + (", ..." if len(stored) > 20 else "")
            raise Refusal(f"there is no series {name!r}: this home has {listed}")
    return list(dict.fromkeys(wanted)) or stored


def check_request(warehouse: Warehouse, request: Request) -> None:
    """Refuse early, and plainly, what could only end in silence."""
    settings, grid = warehouse.settings, Grid.of(warehouse.settings)
    first, last, current = request.days[0], request.days[-1], grid.issue_date_at(clock.now())
    everything = known_series(warehouse)
    names = {name for family in families(choose_series(everything, request.series), settings.totals) for name in family}
    # A live forecast goes out anyway, and says what it lacked.
    for model in () if request.live else request.models or settings.forecast.models:
        check_usable(model, settings)
    for total, parts in settings.totals.items():
        if unknown := sorted(set(parts).difference(everything)):
            logging.getLogger(__name__).warning("%r is declared a sum of %r, which has no load.", total, unknown[0])
    if last > current:
        raise Refusal(
            f"{last} cannot be forecast before {settings.issue_time:%H:%M} on that day ({settings.timezone}): "
            f"the latest issue date is {current}"
        )
    with warehouse.read() as session:
        spans = [span for name, span in extents(session).items() if name in names]
    start, end = grid.issue_date_at(min(s.first for s in spans)), grid.issue_date_at(max(s.last for s in spans))
    if last <= start or first > end + STALEST:
        asked = f"{first}" if first == last else f"{first} to {last}"
        raise Refusal(
            f"the load runs from {start} to {end}, which is too far from {asked}: import more, or ask for a day "
            f"in reach, as in `ppc forecast --date {min(end, current)}`"
        )
    if first < settings.first_issue_date:
        raise Refusal(f"{first} is before {settings.first_issue_date}: set an earlier first_issue_date in ppc.toml")
