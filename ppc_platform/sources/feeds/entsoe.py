"""The load of Europe's bidding zones and their operators' forecasts, from ENTSO-E's Transparency Platform."""

import difflib
import re
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import partial

from ppc_platform import clock
from ppc_platform.errors import Refusal
from ppc_platform.sources.batch import Batch
from ppc_platform.sources.feeds.areas import EIC_CODES, ENTSOE_AREAS
from ppc_platform.sources.feeds.download import Area, Download
from ppc_platform.sources.feeds.entsoe_document import NO_DATA, read_periods
from ppc_platform.sources.feeds.http import Unavailable, address
from ppc_platform.sources.feeds.token_feed import TokenFeed

_TOTAL_LOAD = "A65"
_PROCESSES = {"load": "A16", "day ahead": "A01"}
# Passing 400 requests a minute earns a ban of ten minutes.
_CALLS_A_MINUTE, _BAN = 350, timedelta(minutes=10)


class Entsoe(TokenFeed):
    service, variable = "entsoe", "ENTSOE_API_KEY"
    where_to_register = "transparency.entsoe.eu"
    first_day = date(2015, 1, 1)
    # The limit is a month. With their overlap, these are shorter than February.
    span_days = 27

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
            explain=self._explain,
        )

    def _read(self, kind: str, content: bytes) -> Batch:
        periods = read_periods(content, measured_until=clock.now() if kind == "load" else None)
        if periods is None:
            raise self.no_data()
        return self.batch(actual=periods) if kind == "load" else self.batch(day_ahead=periods)

    def _explain(self, status: int, said: str) -> Refusal | None:
        if status in (401, 403):
            return self.refused_token(status, said)
        if status == 429:
            return Unavailable("the service says that there were too many requests (429)", clock.now() + _BAN)
        return self.no_data() if NO_DATA in said else None


def _bare(name: str) -> str:
    """People write DE-LU, DE_LU and de_lu, and SE3 for SE_3."""
    return re.sub(r"[-_ ]", "", name.upper())
