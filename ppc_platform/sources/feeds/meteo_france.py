"""SYNOP observations, from Météo-France's yearly files."""

import io
import re
import zlib
from collections.abc import Collection
from datetime import datetime, timedelta
from functools import partial

from ppc_platform.config.settings import Place
from ppc_platform.sources.batch import Batch, Unreadable
from ppc_platform.sources.feeds.download import Download
from ppc_platform.sources.feeds.http import address
from ppc_platform.sources.files.archives import File, unpack_bytes
from ppc_platform.sources.files.cells import Cells
from ppc_platform.sources.files.synop import read_synop

_FIRST_YEAR = 1996
# The overseas stations, by a latitude and longitude that they lie within ten degrees of.
_OVERSEAS = {
    (-17, 47): "61968 61970 61972 61976 61980 67005",
    (-44, 70): "61996 61998",
    (-46, 52): "61997",
    (47, -56): "71805",
    (16, -61): "78890 78894 78897 78922 78925",
    (4, -53): "81401 81405 81408 81415",
    (-67, 140): "89642",
}


def is_synop(station: str) -> bool:
    """Whether it could be the WMO number of one of Météo-France's stations."""
    return bool(re.fullmatch(r"07\d{3}", station)) or any(station in each.split() for each in _OVERSEAS.values())


def observes(place: Place) -> bool:
    """A postcode or a meter's number can look like a station's, so the place must also lie where that station does."""
    for (latitude, longitude), stations in _OVERSEAS.items():
        if place.station in stations.split():
            return abs(place.latitude - latitude) <= 10 and abs(place.longitude - longitude) <= 10
    if not is_synop(place.station):
        return False
    # In mainland France and Corsica the third digit counts degrees southwards, from 0 at Lille to 7 at Ajaccio.
    return abs(place.latitude - (49.5 - int(place.station[2]))) <= 1.6 and -5.5 <= place.longitude <= 9.7


def observations(stations: Collection[str], first_year: int, now: datetime) -> list[Download]:
    """Newest first. Adding a station changes the keys, so its history is fetched too."""
    chosen = zlib.crc32(",".join(sorted(stations)).encode())
    downloads = []
    for year in range(now.year, max(first_year, _FIRST_YEAR) - 1, -1) if stations else ():
        path = f"/data/OBS/SYNOP/synop_{year}.csv.gz"
        url = address("PPC_SYNOP_URL", "https://meteofrance.s3.sbg.io.cloud.ovh.net", path)
        every = timedelta(minutes=50) if year >= (now - timedelta(days=10)).year else timedelta(days=30)
        # The new year's file appears a few days into January.
        absent = year > (now - timedelta(days=10)).year
        read = partial(_read, {station.encode() for station in stations})
        downloads.append(Download("synop", f"{year}/{chosen:08x}", url, read, every, may_be_absent=absent))
    return downloads


def _read(stations: set[bytes], content: bytes) -> Batch:
    lines = io.BytesIO(next(unpack_bytes(File("the reply", content, True)), File("", b"", True)).content)
    # The file has some 190 stations and 65 columns; splitting only the wanted rows saves most of the memory.
    wanted = [lines.readline(), *(line for line in lines if not stations.isdisjoint(line.split(b";", 4)[:4]))]
    batch = read_synop(Cells.of_text(b"".join(wanted)))
    if batch is None:
        raise Unreadable("the reply is not a SYNOP table")
    return batch
