"""The hourly demand of American balancing areas and their operators' forecasts, from Form EIA-930."""

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd

from ppc_platform.sources.batch import Batch, Unreadable
from ppc_platform.sources.feeds.areas import EIA_AREAS
from ppc_platform.sources.feeds.download import PAGE_BREAK, Area, Download
from ppc_platform.sources.feeds.http import address
from ppc_platform.sources.feeds.token_feed import TokenFeed

_DEMAND, _FORECAST = "D", "DF"
_PAGE_ROWS = 5_000
# The service asks for fewer than 9,000 requests an hour, and a span takes two.
_CALLS_A_MINUTE = 70
_STAMP = "%Y-%m-%dT%H"


class Eia(TokenFeed):
    service, variable = "eia", "EIA_API_KEY"
    where_to_register = "eia.gov/opendata"
    first_day = date(2015, 7, 1)
    span_days = 180
    limit_passed, ban = "the quota is spent", timedelta(minutes=1)

    @classmethod
    def describe(cls, area: str) -> Area:
        """Any code is taken, as balancing authorities come and go."""
        if not re.fullmatch(r"[A-Z\d]{2,4}", code := area.upper()):
            raise ValueError(f"EIA has no area {area!r}: give a code of two to four letters, such as CISO, ERCO or PJM")
        return EIA_AREAS.get(code, Area(code, country="US", step_minutes=60))

    def latest(self, now: datetime) -> Download:
        return self._download("latest", *self.recent_span(now), timedelta(0))

    def history(self, now: datetime) -> list[Download]:
        return [replace(self._download(str(span[0].date()), *span), may_be_absent=True) for span in self.spans(now)]

    def _download(self, part: str, start: datetime, end: datetime, every: timedelta) -> Download:
        query = {
            # In UTC, unlike local-hourly.
            "frequency": "hourly",
            "data[0]": "value",
            "facets[respondent][]": self.series[0],
            "facets[type][0]": _DEMAND,
            "facets[type][1]": _FORECAST,
            "start": f"{start + timedelta(hours=1):{_STAMP}}",
            "end": f"{end:{_STAMP}}",
            # Pages join up only if the order leaves no ties.
            "sort[0][column]": "period",
            "sort[0][direction]": "asc",
            "sort[1][column]": "type",
            "sort[1][direction]": "asc",
            "offset": "0",
            "length": str(_PAGE_ROWS),
            "api_key": self.token(),
        }
        return Download(
            self.service,
            f"{self.series[0]}/{part}",
            address("PPC_EIA_URL", "https://api.eia.gov", "/v2/electricity/rto/region-data/data") + "/",
            self._read,
            every,
            query,
            obstacle=self.obstacle(),
            calls_a_minute=_CALLS_A_MINUTE,
            explain=self.explain,
            next_page=_next_page,
        )

    def _read(self, content: bytes) -> Batch:
        records = [record for page in content.split(PAGE_BREAK) for record in _page(page)[0]]
        if not records:
            raise self.no_data()
        try:
            table = pd.DataFrame(records)
            if table.duplicated(["period", "type"]).any() and PAGE_BREAK in content:
                raise Unreadable("its pages overlap, as the data changed while they were read")
            for column, expected in (("respondent", self.series[0]), ("value-units", "megawatthours")):
                if others := set(table[column]) - {expected}:
                    raise ValueError(f"its {column} is {others.pop()}")
            # A stamp marks the end of its hour, and an hour's megawatt-hours are its mean megawatts.
            start = pd.to_datetime(table["period"], format=_STAMP, utc=True) - pd.Timedelta(hours=1)
            periods = pd.DataFrame({"start": start, "minutes": 60, "megawatts": pd.to_numeric(table["value"])})
            kinds = table["type"].where(np.isfinite(periods["megawatts"]) & start.notna())
        except (ValueError, KeyError, TypeError) as error:
            raise _not_eias(error) from None
        return self.batch(periods[kinds == _DEMAND], periods[kinds == _FORECAST])


def _next_page(query: Mapping[str, str], content: bytes) -> Mapping[str, str] | None:
    records, total = _page(content)
    offset = int(query["offset"]) + len(records)
    if offset >= total:
        return None
    if not records:
        raise Unreadable(f"the reply stops after {offset:,} of {total:,} rows")
    return {**query, "offset": str(offset)}


def _page(content: bytes) -> tuple[list[dict[str, Any]], int]:
    """Its records, and the number in all pages."""
    try:
        reply = json.loads(content)
        if "error" in reply:
            raise Unreadable(f"the service says: {reply['error']}")
        return list(reply["response"]["data"]), int(reply["response"]["total"])
    except (ValueError, KeyError, TypeError) as error:
        raise _not_eias(error) from None


def _not_eias(error: Exception) -> Unreadable:
    return Unreadable(f"the reply is not EIA's hourly JSON ({type(error).__name__}: {error})")
