"""Known loads, and reading them back from text."""

import numpy as np
import pandas as pd

from ppc_platform.config.settings import Settings
from ppc_platform.sources.batch import ImportOptions
from ppc_platform.sources.files.archives import File, unpack_bytes
from ppc_platform.sources.files.reading import read_file

SETTINGS, ZONE = Settings(), "Europe/Paris"
WINTER_AND_BOTH_CHANGES = ["2024-01-12", "2024-03-30", "2024-10-26"]


def truth(first="2024-01-12", days=3, step="30min", seed=0, zone=ZONE):
    start = pd.Timestamp(first)
    times = pd.date_range(start, start + pd.Timedelta(days=days), freq=step, tz=zone, inclusive="left")
    return pd.Series(np.random.default_rng(seed).integers(8_000, 90_000, len(times)) / 4, times)


def batch_of(content, settings=SETTINGS, **options):
    (file,) = unpack_bytes(File("f", content.encode() if isinstance(content, str) else content, True))
    return read_file(file, settings, ImportOptions(**options))


def assert_reads(content, expected, **options):
    load = batch_of(content, **options).load.sort_values("time")
    assert list(load["time"]) == list(expected.index)
    np.testing.assert_allclose(load["load"], expected)


def csv(columns, **how):
    return pd.DataFrame({name: getattr(values, "array", values) for name, values in columns.items()}).to_csv(
        index=False, **how
    )


def notes_of(content, **options):
    return "\n".join(batch_of(content, **options).notes)
