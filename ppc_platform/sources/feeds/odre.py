"""RTE's load, from the ODRÉ portal."""

from datetime import date, datetime, timedelta
from functools import partial

from ppc_platform.config import france
from ppc_platform.config.settings import Settings
from ppc_platform.sources.batch import Batch, ImportOptions, NoData, Unreadable
from ppc_platform.sources.feeds.download import Area, Download, LoadFeed
from ppc_platform.sources.feeds.http import address
from ppc_platform.sources.files.cells import Cells
from ppc_platform.sources.files.rte import read_rte

_FIELDS = {
    "national": "perimetre,nature,date,heure,date_heure,consommation,prevision_j1,prevision_j",
    "regional": "libelle_region,nature,date,heure,date_heure,consommation",
}
_FIRST_YEAR = {"national": 2012, "regional": 2013}
_FRENCH_WATTS = (20e9, 120e9)


class Odre(LoadFeed):
    areas = tuple(_FIELDS)

    @property
    def series(self) -> list[str]:
        return ["france"] if self.area == "national" else list(france.REGIONS)

    def latest(self, now: datetime) -> Download:
        return latest_load(self.area, self.settings, now)

    def history(self, now: datetime) -> list[Download]:
        return load_history(self.area, self.settings, now)

    @classmethod
    def default_areas(cls, settings: Settings, usual_watts: float | None) -> tuple[str, ...]:
        # A file imported without a name is called france too, and must not be overwritten by the country's load.
        is_france = usual_watts is None or _FRENCH_WATTS[0] < usual_watts < _FRENCH_WATTS[1]
        is_wanted = settings.default_series == "france" and settings.calendar.country == "FR"
        return ("national",) if is_wanted and is_france else ()

    @classmethod
    def describe(cls, area: str) -> Area:
        return Area(area, "Europe/Paris", "FR", 30)


def latest_load(scope: str, settings: Settings, now: datetime) -> Download:
    since = now.date() - timedelta(days=3)
    return _export(scope, "tr", "latest", f"date_heure >= '{since}'", timedelta(0), settings)


def load_history(scope: str, settings: Settings, now: datetime) -> list[Download]:
    """Newest first, so that a fetch that is cut short has the most useful part. Rereading is what finds revisions."""
    downloads = [_export(scope, "tr", "all", "", timedelta(hours=20), settings)]
    for year in range(now.year, max(settings.first_issue_date.year, _FIRST_YEAR[scope]) - 1, -1):
        where = f"date_heure >= '{date(year, 1, 1)}' and date_heure < '{date(year + 1, 1, 1)}'"
        every = timedelta(days=3 if year >= now.year - 1 else 30 if year == now.year - 2 else 180)
        # Consolidation runs up to three months behind.
        downloads.append(_export(scope, "cons-def", str(year), where, every, settings, year == now.year))
    return downloads


def _export(
    scope: str, kind: str, part: str, where: str, every: timedelta, settings: Settings, may_be_absent: bool = False
) -> Download:
    dataset = f"eco2mix-{scope}-{kind}"
    path = f"/api/explore/v2.1/catalog/datasets/{dataset}/exports/csv"
    url = address("PPC_ODRE_URL", "https://odre.opendatasoft.com", path)
    query = {"select": _FIELDS[scope], "timezone": "UTC", "delimiter": ";"} | ({"where": where} if where else {})
    return Download("odre", f"{dataset}/{part}", url, partial(_read, settings), every, query, may_be_absent)


def _read(settings: Settings, content: bytes) -> Batch:
    batch = read_rte(Cells.of_text(content), settings, ImportOptions())
    if batch is None:
        raise Unreadable("the reply is not an éCO2mix table")
    if not content.endswith(b"\n"):
        raise Unreadable("the reply stops in the middle of a row")
    if batch.load is None or batch.load.empty:
        raise NoData("the reply has no load in it")
    batch.source = "odre"
    return batch
