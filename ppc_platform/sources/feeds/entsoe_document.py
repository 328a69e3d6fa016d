"""ENTSO-E's XML documents of load."""

import math
import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element, ParseError

import pandas as pd
from defusedxml.ElementTree import fromstring

from ppc_platform.sources.batch import Unreadable

NO_DATA = "No matching data found"
_MEGAWATTS = "MAW"
# Under the first, a position that is left out is a gap. Under the second, it repeats the one before.
_FIXED_BLOCKS, _VARIABLE_BLOCKS = "A01", "A03"
_LONGEST_PERIOD = timedelta(days=400)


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
