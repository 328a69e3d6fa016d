"""An ordinary noon for many generated series: python benchmarks/scaling.py [SIZE] [--beside DIR] [--copies 10]

Each series has years of load and weather runs, a day of new load whose last hour is late, and a forecast waiting to be
scored. The noon before, which had no state to start from, is timed too. Another checkout runs only those two.
"""

import argparse
import os
import shutil
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import many_series
from many_series import DAY, HOUR, NOON, TODAY
from measure import ppc, python, releases, show, with_release

from ppc_platform.config.home import Home
from ppc_platform.models.inputs import digest
from ppc_platform.warehouse.queries.raw import extents
from ppc_platform.warehouse.queries.write_forecasts import FORECAST_TABLES
from ppc_platform.warehouse.store import Warehouse


def timed_noon(label, home, *words, checkout=None):
    start = time.time()
    prelude = "pass" if checkout else "import serial_work"
    cost = ppc(home, "forecast", *words, at=NOON, checkout=checkout, prelude=prelude)
    show(label, *cost)
    delivered = [file.stat().st_mtime for file in home.glob(f"outbox/*/{TODAY}_adaptive_v1.json")]
    print(f"  {len(delivered)} in the outbox after {max(delivered) - start:.0f} s", end="; ")
    print(f"processor time: home {cost.own_work:.0f} s, workers {cost.workers_work:.0f} s", flush=True)


def multiply(folder, copies):
    """Each series again under other names, with its state linked. A first run of so many would take hours."""
    warehouse = Warehouse(Home.open(folder))
    with warehouse.read() as session:
        names = list(extents(session))
    renamed = {
        "raw_load": "series || $tag AS series",
        "load_curves": "series || $tag AS series",
        "changes": "subject || $tag AS subject",
        "curve_builds": "subject || $tag AS subject",
        **dict.fromkeys(
            (*FORECAST_TABLES, "deliveries"), "series || $tag AS series, forecast_id || $tag AS forecast_id"
        ),
    }
    for tag in (f"_{copy}" for copy in range(1, copies)):
        for table, columns in renamed.items():
            with warehouse.write() as session:
                chosen = f"{columns.split()[0]} IN $names"
                session.run(
                    f"INSERT INTO {table} SELECT * REPLACE ({columns}) FROM {table} WHERE {chosen}",
                    tag=tag,
                    names=names,
                )
        for name in names:
            for kind in ((), ("load",)):
                own, copied = (folder / "state" / digest(each, *kind) for each in (name, name + tag))
                if own.exists():
                    shutil.copytree(own, copied, copy_function=os.link)


def measure(folder, release, checkout, options):
    home, label = folder / release, f"{options.size} series, {options.years} years, {release}"
    fill = [many_series.__file__, home, options.size, "--years", options.years, *["--own-places"] * options.own_places]
    python(*fill, checkout=checkout)
    if options.no_reasons:
        with (home / "ppc.toml").open("a") as settings:
            settings.write("[keep]\ncontributions = false\n")
    ppc(
        home,
        "forecast",
        "--date",
        TODAY - 2 * DAY,
        "--model",
        "naive",
        "--weather",
        "none",
        at=NOON - DAY,
        checkout=checkout,
    )
    show(f"{label}, first noon", *ppc(home, "forecast", at=NOON - DAY, checkout=checkout))
    python(*fill, "--last-day", checkout=checkout)
    words = ["--workers", options.workers] if options.workers else []
    if checkout:
        timed_noon(label, home, *words, checkout=checkout)
        return
    before = shutil.copytree(home, folder / "before", ignore=shutil.ignore_patterns("state"))
    shutil.copytree(home / "state", before / "state", copy_function=os.link)
    timed_noon(label, home, *words)
    megabytes = sum(file.stat().st_size for file in home.glob("state/*/*/*")) / 2**20
    print(f"  state: {megabytes / options.size:.1f} MB a series", flush=True)
    python(*fill, "--last-day", "--next-morning")
    show("  its update at six the next morning", *ppc(home, "update", at=NOON + 18 * HOUR))
    if options.copies > 1:
        multiply(before, options.copies)
        timed_noon(f"the same, {options.copies} times over", before, *words)


if __name__ == "__main__":
    parser = with_release(argparse.ArgumentParser(description=__doc__))
    parser.add_argument("size", nargs="?", type=int, default=1_000)
    parser.add_argument("--years", type=int, default=3)
    parser.add_argument("--copies", type=int, default=1, help="also time a home with each series so many times")
    parser.add_argument("--own-places", action="store_true", help="each series has a weather station of its own")
    parser.add_argument("--workers", type=int, help="use so many Dask workers in place of local ones")
    parser.add_argument("--no-reasons", action="store_true", help="without contributions")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="build the homes here, and leave them")
    options = parser.parse_args()
    with TemporaryDirectory() as scratch:
        (folder := options.keep or Path(scratch)).mkdir(exist_ok=True)
        for release, checkout in releases(options).items():
            measure(folder, release, checkout, options)
