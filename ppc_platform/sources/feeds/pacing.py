"""Staying under a service's limits."""

import time
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta

from ppc_platform import clock
from ppc_platform.sources.feeds.download import Download

_MINUTE = timedelta(seconds=61)


class Pacer:
    """It knows of one fetch's downloads only. Other programs' requests show as a 429, which is waited out."""

    def __init__(self, last_fetched: Iterable[tuple[Download, datetime | None]]) -> None:
        self._recent: dict[str, list[tuple[datetime, float]]] = defaultdict(list)
        self._spare_spent: dict[str, float] = defaultdict(float)
        for download, moment in last_fetched:
            if download.spare_calls_a_day is not None and moment and clock.now() - moment < timedelta(days=1):
                self._spare_spent[download.service] += download.calls

    def must_put_off(self, download: Download) -> bool:
        """Whether it is work that can wait, and such work has had its share of the day."""
        share = download.spare_calls_a_day
        return share is not None and self._spare_spent[download.service] + download.calls > share

    def wait_for_room(self, download: Download) -> None:
        """Sleep until it fits in the minute's calls, and count it."""
        if download.spare_calls_a_day is not None:
            self._spare_spent[download.service] += download.calls
        if download.calls_a_minute is None:
            return
        recent, free_at = self._recent[download.service], clock.now()
        while recent and sum(calls for _, calls in recent) + download.calls > download.calls_a_minute:
            free_at = recent.pop(0)[0] + _MINUTE
        if (wait := (free_at - clock.now()).total_seconds()) > 0:
            time.sleep(wait)
        recent.append((clock.now(), download.calls))
