import numpy as np
import pandas as pd
import pytest

from ppc_platform.pipeline.ingest.curves import refresh_weather_curves
from ppc_platform.sources.batch import Batch
from ppc_platform.warehouse.queries.raw import store_batches
from ppc_platform_tests.homes import add_series, invented, new_warehouse, query


def readings(station, shift):
    rows = invented("2019-01-01", "2019-05-01")[::6]
    return rows.assign(station=station, temperature=rows["temperature"] + shift, wind=3.0, cloud=np.nan)


@pytest.mark.parametrize("stations", ["n", "ns"])
def test_weather_updated_day_by_day_equals_weather_built_at_once(tmp_path, stations):
    places = ", ".join(f'{{station = "{name}", latitude = 1, longitude = 2}}' for name in stations)
    toml = f'[weather]\nplaces = [{places}]\n[series.port]\nplaces = [{{station = "q", latitude = 3, longitude = 4}}]'
    # The second station drops out, so the blend has to remember how it differed.
    weather = pd.concat([readings("n", 0), readings("s", 6)[:-20], readings("q", 2)])
    moments = pd.date_range("2019-01-05T09:00Z", "2019-04-27T09:00Z")
    runs = pd.concat(
        weather[(weather["time"] - at).abs() < pd.Timedelta(days=3)].assign(issued_at=at) for at in moments
    )
    runs["temperature"] += np.random.default_rng(0).normal(1, 1, len(runs))

    in_steps, at_once = (new_warehouse(tmp_path / name, toml) for name in ("in_steps", "at_once"))
    for warehouse, ends in ((in_steps, ["04-25", "04-26", "05-01"]), (at_once, ["05-01"])):
        for name in ("town", "port"):
            add_series(warehouse, invented("2019-04-01", "2019-04-03"), name, weather=False)
        for end in (f"2019-{end}T10:00Z" for end in ends):
            known = {"weather": weather[weather["time"] < end], "weather_forecasts": runs[runs["issued_at"] < end]}
            store_batches(warehouse, [Batch("test", digest=end, **known)])
            written = refresh_weather_curves(warehouse)
        if warehouse is in_steps:
            assert 0 < written < 150
    curves = [query(w, "FROM weather_curves ORDER BY station, kind, issue_date") for w in (in_steps, at_once)]
    assert set(curves[0]["kind"]) == {"observed", "known", "forecast"}
    pd.testing.assert_frame_equal(*curves)
