import matplotlib.figure
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import ppc_platform as ppc
from ppc_platform.api.reading import load_table, read_rows, weather_tables

ZONE = "Europe/Berlin"
DATA = ppc.example_data()
LOAD, WEATHER = DATA[["time", "load"]].dropna(), DATA[["time", "temperature"]]
NAIVE = LOAD.assign(time=LOAD["time"].dt.tz_localize(None))
NIXTLA = DATA.rename(columns={"time": "ds", "load": "y"}).assign(unique_id=7)


def week_before(load, **options):
    return ppc.forecast(load, **{"timezone": ZONE, "model": "naive"} | options).forecasts


@pytest.mark.parametrize(
    "load",
    [
        LOAD.set_index("time"),
        LOAD.set_index("time")["load"].rename("kW").rename_axis(None),
        LOAD.sample(frac=1, random_state=0),
        LOAD.assign(time=LOAD["time"].dt.tz_convert("UTC")),
        LOAD.astype("str"),
        LOAD.astype("str").set_index("time").rename_axis(None),
        LOAD.astype({"load": "Int64"}).rename(columns={"time": "Timestamp", "load": "demand"}),
        LOAD.assign(series="load").set_index(["series", "time"]),
        pd.concat([LOAD, LOAD[:9]]),
        NAIVE,
        NAIVE.set_index("time").to_period("h"),
        NAIVE.assign(time=NAIVE["time"].dt.strftime("%d/%m/%Y %H:%M")),
        LOAD.rename(columns={"time": "ds", "load": "y"}).assign(unique_id="load"),
    ],
)
def test_frames_as_people_have_them(load):
    before = load.copy()
    pd.testing.assert_frame_equal(week_before(load), week_before(LOAD))
    assert load.equals(before)


def test_the_zone_and_the_step_come_from_the_times():
    fine = LOAD.set_index("time").resample("5min").ffill()
    times = week_before(fine, timezone=None, issue_date="2025-06-20")["time"].unique()
    assert (len(times), times[0].isoformat()) == (96, "2025-06-20T12:00:00+02:00")


def test_a_repeated_hour_is_read_in_order_or_left_out_with_a_warning():
    times = pd.date_range("2024-10-01", "2024-11-02 11:00", freq="h", tz=ZONE)
    aware = pd.DataFrame({"time": times, "load": np.random.default_rng(0).normal(100, 5, len(times))})
    naive = aware.assign(time=times.tz_localize(None))
    pd.testing.assert_frame_equal(week_before(naive), week_before(aware))
    with pytest.warns(UserWarning, match="2 rows of a repeated hour are left out"):
        week_before(naive.sample(frac=1, random_state=0))


def with_cell(frame, column, value):
    changed = frame.astype({column: object})
    changed.loc[5, column] = value
    return changed


@pytest.mark.parametrize(
    ("load", "options", "message"),
    [
        ([1, 2], {}, "load must be a pandas DataFrame or Series, .* not list"),
        (LOAD[:0], {}, "load is empty"),
        (LOAD["load"], {}, "no column 'time' and no time index"),
        (DATA.rename(columns={"load": "a"}), {}, "no column 'load' .*'a', 'temperature'"),
        (with_cell(LOAD, "load", "many"), {}, "column 'load', row 5: 'many' .* not a number"),
        (with_cell(LOAD, "load", np.inf).infer_objects(), {}, "column 'load', row 5: it is infinite"),
        (with_cell(LOAD, "time", "soon"), {}, "column 'time', row 5: 'soon' is not a date"),
        (with_cell(LOAD, "time", None), {}, "column 'time', row 5: it has no time"),
        (with_cell(NAIVE, "time", pd.Timestamp("2025-03-30 02:00")), {}, "does not exist .* tz_localize"),
        (pd.concat([LOAD, LOAD[7:8].assign(load=1)]), {}, "conflicting duplicates.* in row 7"),
        (LOAD[::24], {}, "24 hours apart"),
        (LOAD.astype("str"), {"timezone": None}, "give timezone="),
        (LOAD, {"timezone": "Berlin"}, "not a time zone"),
        (LOAD, {"country": "Prussia"}, "ISO 3166"),
        (LOAD, {"model": "oracle"}, "no model 'oracle'"),
        (LOAD, {"issue_date": "2031-01-01"}, "too far"),
        (LOAD.dropna()[-40:], {"model": "adaptive"}, "needs 2 whole days"),
        (LOAD, {"weather": WEATHER.assign(temperature=WEATHER["temperature"] + 60)}, "impossible in °C"),
        (LOAD, {"weather": WEATHER.assign(series="other")}, "'other' is not a series of load"),
        (pd.concat([LOAD.assign(series=1), LOAD.assign(series="1")]), {}, "ids 1 and '1' are the same as text"),
        (LOAD, {"settings": {"series": {1: {}, "1": {}}}}, "ids 1 and '1' are the same as text"),
        (NIXTLA, {"weather": NIXTLA}, "column 'y': it would count as a regressor"),
        (pl.from_pandas(LOAD.assign(series=np.nan)), {}, "column 'series', row 0: it names no series"),
        (pl.Series([1.0]), {}, "load must be .* not Series"),
        (LOAD, {"weather_forecasts": WEATHER}, "no column 'issued_at'"),
    ],
)
def test_what_cannot_be_used_is_named_with_the_cause(load, options, message):
    with pytest.raises(ValueError, match=message):
        week_before(load, **options)


def with_categories(frame):
    return pl.from_pandas(frame).with_columns(pl.col(pl.String).cast(pl.Categorical))


def with_decimals(frame):
    return pl.from_pandas(frame).with_columns(pl.col(pl.Float64).cast(pl.Decimal(12, 3)))


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "convert",
    [
        pl.from_pandas,
        lambda frame: pl.from_pandas(frame).lazy(),
        lambda frame: pl.from_pandas(frame).with_columns(pl.col("time").dt.cast_time_unit("ms")),
        with_categories,
        with_decimals,
        pa.Table.from_pandas,
        lambda frame: pa.Table.from_pandas(frame.set_index("time")),
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
        lambda frame: frame.convert_dtypes(dtype_backend="pyarrow").set_index("time").rename_axis(None),
        lambda frame: frame.astype("category"),
        lambda frame: frame.rename(columns={"series": "unique_id", "time": "ds", "load": "y"}),
    ],
)
def test_every_kind_of_frame_gives_the_same_tables(convert):
    load = DATA[["time", "load"]][-300:].assign(series="a")
    weather = WEATHER[-300:].assign(series="a", tariff=["low", "high", None] * 100, shut=[True, False] * 150)
    runs = weather[-60:].assign(issued_at=LOAD["time"].max())
    chosen = {"timezone": None, "calendar": {"country": None}, "forecast": {}, "weather": {}}
    expected = read_rows(load, weather, runs, chosen)
    found = read_rows(convert(load), convert(weather), convert(runs), chosen)
    assert (found.settings, found.ids) == (expected.settings, {"a": "a"})
    for ours, theirs in zip(*([load_table(rows), *weather_tables(rows)] for rows in (found, expected)), strict=True):
        assert len(theirs)
        pd.testing.assert_frame_equal(ours, theirs)


def test_polars_from_end_to_end():
    found = week_before(pl.from_pandas(NIXTLA).lazy(), timezone=None)
    pd.testing.assert_frame_equal(found, week_before(LOAD.assign(series=7), weather=WEATHER))


def test_ids_keep_their_type_and_their_order():
    fleet = pd.concat([LOAD.assign(series=10), LOAD.assign(series=2), LOAD[-50:].assign(series=3)])
    weather = pd.concat(WEATHER.assign(series=float(number)) for number in (2, 3, 10, 99, 100))
    own = {100: {"sum_of": [2.0, 10]}, 3: {"minimum": 0}}
    with pytest.warns(UserWarning, match="no forecast for '3'"):
        result = ppc.backtest(fleet, "2025-06-28", "2025-06-28", weather=weather, settings={"series": own})
    for table in (result.forecasts, result.quantiles(), result.scenarios(), result.contributions(), result.scores()):
        assert (table["series"].dtype, table["series"].unique().tolist()) == ("int64", [2, 10, 100])
    assert result.skipped["series"].tolist() == [3]
    assert set(result.forecasts["weather"]) == {"observed"}
    assert result.plot(10.0, ax=matplotlib.figure.Figure().subplots()).get_title().startswith("10, issued")


@pytest.mark.parametrize("key", [1, 1.0, "1", "1.0"])
def test_settings_find_a_series_by_its_id(key):
    found = week_before(LOAD.assign(series=1.0), settings={"series": {key: {"maximum": 5}}})
    assert (found["series"].dtype, found["mean"].max()) == ("float64", 5)


def test_a_misspelt_id_in_the_weather_is_named():
    load = pd.concat([LOAD.assign(series="north"), LOAD.assign(series="south")])
    weather = pd.concat([WEATHER.assign(series="north"), WEATHER.assign(series="suoth")])
    with pytest.warns(UserWarning, match="'suoth' is not a series of load, while 'south' has no rows"):
        week_before(load, weather=weather)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("data", [DATA, DATA.rename(columns={"load": "demand"}), DATA.assign(series="load")])
def test_weather_beside_the_load_is_used(data):
    found = ppc.forecast(data).forecasts
    pd.testing.assert_frame_equal(found, ppc.forecast(LOAD, weather=WEATHER).forecasts)
    assert set(found["weather"]) == {"forecast"}
    assert set(ppc.backtest(data, "2025-06-28", "2025-06-28").forecasts["weather"]) == {"observed"}


@pytest.mark.parametrize(
    ("load", "options", "message"),
    [
        (DATA.assign(price=3), {}, "left out 'price': .* give it in weather="),
        (DATA.assign(wind=500), {}, "left out 'wind': .* impossible in m/s"),
        (DATA.assign(temperature=0), {"weather": WEATHER}, "left out 'temperature': only the columns of weather="),
    ],
)
def test_a_column_that_is_left_out_is_named(load, options, message):
    with pytest.warns(UserWarning, match=message):
        found = ppc.forecast(load, **options).forecasts
    pd.testing.assert_frame_equal(found, ppc.forecast(DATA).forecasts)
