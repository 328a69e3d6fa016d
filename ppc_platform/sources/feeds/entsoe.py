"""The load of Europe's bidding zones and their operators' forecasts, from ENTSO-E's Transparency Platform."""

import difflib
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import partial
from xml.etree.ElementTree import Element, ParseError

import pandas as pd
from defusedxml.ElementTree import fromstring

from ppc_platform import clock
from ppc_platform.errors import Refusal
from ppc_platform.sources.batch import Batch, Unreadable
from ppc_platform.sources.feeds.areas import EIC_CODES, ENTSOE_AREAS
from ppc_platform.sources.feeds.download import Area, Download
from ppc_platform.sources.feeds.http import address
from ppc_platform.sources.feeds.token_feed import TokenFeed

_TOTAL_LOAD = "A65"
_PROCESSES = {"load": "A16", "day ahead": "A01"}
# Passing 400 requests a minute earns a ban of ten minutes.
_CALLS_A_MINUTE = 350
NO_DATA = "No matching data found"
_MEGAWATTS = "MAW"
# Under the first, a position that is left out is a gap. Under the second, it repeats the one before.
_FIXED_BLOCKS, _VARIABLE_BLOCKS = "A01", "A03"
_LONGEST_PERIOD = timedelta(days=400)


class Entsoe(TokenFeed):
    service, variable = "entsoe", "ENTSOE_API_KEY"
    where_to_register = "transparency.entsoe.eu"
    first_day = date(2015, 1, 1)
    # The limit is a month. With their overlap, these are shorter than February.
    span_days = 27
    limit_passed, ban = "there were too many requests", timedelta(minutes=10)

    @classmethod
    def describe(cls, area: str) -> Area:
        wanted = _bare(area)
        for name, known in ENTSOE_AREAS.items():
            if wanted in (_bare(name), _bare(EIC_CODES[name])):
                return known
        if re.fullmatch(r"\d\dY[A-Z\d-]{13}", area.upper()):
            return Area(area.upper(), step_minutes=60)
        close = difflib.get_close_matches(area.upper(), ENTSOE_AREAS, n=3) or ["DE_LU", "SE_3"]
        raise ValueError(f"ENTSO-E has no area {area!r}: give a name such as {' or '.join(close)}, or an EIC code")

    def latest(self, now: datetime) -> Download:
        return self._download("load", "latest", *self.recent_span(now), timedelta(0))

    def history(self, now: datetime) -> list[Download]:
        """All the load comes before the old forecasts, which only scores need."""
        downloads = [self._download("day ahead", "latest", *self.recent_span(now), timedelta(hours=3))]
        for kind in _PROCESSES:
            downloads += [self._download(kind, str(span[0].date()), *span) for span in self.spans(now)]
        return [replace(download, may_be_absent=True) for download in downloads]

    def _download(self, kind: str, part: str, start: datetime, end: datetime, every: timedelta) -> Download:
        name = self.series[0]
        query = {
            "documentType": _TOTAL_LOAD,
            "processType": _PROCESSES[kind],
            "outBiddingZone_Domain": EIC_CODES.get(name, name),
            "periodStart": f"{start:%Y%m%d%H%M}",
            "periodEnd": f"{end:%Y%m%d%H%M}",
            "securityToken": self.token(),
        }
        return Download(
            self.service,
            f"{name}/{kind}/{part}",
            address("PPC_ENTSOE_URL", "https://web-api.tp.entsoe.eu", "/api"),
            partial(self._read, kind),
            every,
            query,
            obstacle=self.obstacle(),
            calls_a_minute=_CALLS_A_MINUTE,
            explain=self.explain,
        )

    def _read(self, kind: str, content: bytes) -> Batch:
        periods = read_periods(content, measured_until=clock.now() if kind == "load" else None)
        if periods is None:
            raise self.no_data()
        return self.batch(actual=periods) if kind == "load" else self.batch(day_ahead=periods)

    def explain(self, status: int, said: str) -> Refusal | None:
        return super().explain(status, said) or (self.no_data() if NO_DATA in said else None)


def _bare(name: str) -> str:
    """People write DE-LU, DE_LU and de_lu, and SE3 for SE_3."""
    return re.sub(r"[-_ ]", "", name.upper())


def read_periods(content: bytes, measured_until: datetime | None) -> pd.DataFrame | None:
    """Rows of start, minutes and megawatts, or None if there are none. A forecast has no `measured_until`."""
    try:
        document = fromstring(content)
        kind = document.tag.rpartition("}")[2]
        if kind == "Acknowledgement_MarketDocument":
            if NO_DATA in (reason := _text(document, "Reason/text")):
                return None
            raise Unreadable(f"the service says: {reason}")
        if kind != "GL_MarketDocument":
            raise ValueError(f"it starts with <{kind}>")
        rows = [row for series in document.iterfind("{*}TimeSeries") for row in _series(series, measured_until)]
    except (ParseError, ValueError, OverflowError) as error:
        raise Unreadable(f"the reply is not ENTSO-E's document of load ({error})") from None
    if not rows:
        return None
    periods = pd.DataFrame(rows, columns=["start", "minutes", "megawatts"])
    return periods.assign(start=pd.to_datetime(periods["start"], utc=True))


def _series(series: Element, measured_until: datetime | None) -> Iterator[tuple[datetime, int, float]]:
    if (unit := _text(series, "quantity_Measure_Unit.name")) != _MEGAWATTS:
        raise ValueError(f"its unit is {unit}")
    if (curve_type := _text(series, "curveType")) not in (_FIXED_BLOCKS, _VARIABLE_BLOCKS):
        raise ValueError(f"its curve type is {curve_type}")
    for period in series.iterfind("{*}Period"):
        start, end = (_instant(_text(period, f"timeInterval/{edge}")) for edge in ("start", "end"))
        minutes = _minutes(_text(period, "resolution"))
        step = timedelta(minutes=minutes)
        values = {int(_text(p, "position")): float(_text(p, "quantity")) for p in period.iterfind("{*}Point")}
        last = (end - start) // step
        if end - start > _LONGEST_PERIOD or not all(1 <= at <= last and math.isfinite(values[at]) for at in values):
            raise ValueError(f"the points of the period from {start:%Y-%m-%d %H:%M} do not fit it")
        if measured_until and end > measured_until:
            # The period is not over, so what follows its last point may be unpublished rather than equal to it.
            last = max(values, default=0)
        value = None
        for position in range(1, last + 1):
            value = values.get(position, value if curve_type == _VARIABLE_BLOCKS else None)
            if value is not None:
                yield start + (position - 1) * step, minutes, value


def _text(element: Element, path: str) -> str:
    text = element.findtext("/".join(f"{{*}}{name}" for name in path.split("/")))
    if text is None:
        raise ValueError(f"it lacks {path}")
    return text.strip()


def _instant(text: str) -> datetime:
    if (instant := datetime.fromisoformat(text)).tzinfo is None:
        raise ValueError(f"the time {text} has no zone")
    return instant


def _minutes(resolution: str) -> int:
    found = re.fullmatch(r"PT(\d+)M", "PT60M" if resolution == "PT1H" else resolution)
    if not found or not int(found[1]) or 60 % int(found[1]):
        raise ValueError(f"its resolution is {resolution}")
    return int(found[1])
