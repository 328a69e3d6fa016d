"""Real publishers' layouts give their known load with no options."""

import json

import numpy as np
import pandas as pd

from ppc_platform.config.settings import Settings
from ppc_platform.sources.batch import ImportOptions
from ppc_platform.sources.files.reading import read_paths
from ppc_platform_tests.shared_data import shared


def test_every_layout_gives_its_expected_load():
    folder = shared("layouts")
    homes = json.loads((folder / "homes.json").read_text())
    assert homes
    for name, flags in homes.items():
        zone, _, step, unit = flags.split()[1::2]
        settings = Settings(timezone=zone, step_minutes=int(step), unit=unit)
        (batch,) = read_paths([folder / name], settings, ImportOptions(), print)
        expected = pd.read_csv((folder / "expected" / name).with_suffix(".csv"), parse_dates=["time"])
        expected = expected.assign(series=expected["series"].astype("str").fillna(settings.default_series))
        load, expected = (rows.sort_values(["series", "time"]) for rows in (batch.load, expected))
        assert load[["series", "time"]].to_numpy().tolist() == expected[["series", "time"]].to_numpy().tolist(), name
        np.testing.assert_allclose(load["load"], expected["load"], rtol=1e-5, err_msg=name)
