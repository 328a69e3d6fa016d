"""The live feeds of load by name. A feed is imported only when it is used."""

from __future__ import annotations

from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ppc_platform.sources.feeds.download import LoadFeed

FEEDS = {
    "odre": "ppc_platform.sources.feeds.odre:Odre",
    "entsoe": "ppc_platform.sources.feeds.entsoe:Entsoe",
    "eia": "ppc_platform.sources.feeds.eia:Eia",
}


def load_feeds() -> dict[str, type[LoadFeed]]:
    return {name: resolve_name(target) for name, target in FEEDS.items()}


def find_feed(wanted: str) -> tuple[type[LoadFeed], str]:
    """The feed and the area that `feed:area` names. An area that a feed lists may stand alone."""
    name, _, area = wanted.rpartition(":")
    feeds = load_feeds()
    for key, feed in feeds.items():
        if (name in (key, "") and area in feed.areas) or (name == key and area and not feed.areas):
            return feed, feed.describe(area).name
    choices = [f"{key}:{area}" for key, feed in feeds.items() for area in feed.areas or ("AREA",)]
    raise ValueError(f"there is no feed {wanted!r}: choose from {', '.join(choices)}")


def check_feed_name(wanted: str) -> str:
    find_feed(wanted)
    return wanted
