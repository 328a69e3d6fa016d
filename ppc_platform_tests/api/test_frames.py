import numpy as np
import pandas as pd
import pytest

import ppc_platform as ppc

ZONE = "Europe/Berlin"
DATA = ppc.example_data()
LOAD, WEATHER = DATA[["time", "load"]].dropna(), DATA[["time", "temperature"]]
NAIVE = LOAD.assign(time=LOAD["time"].dt.tz_localize(None))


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
        LOAD.assign(series="load", note="x").set_index(["series", "time"]),
        pd.concat([LOAD, LOAD[:9]]),
        NAIVE,
        NAIVE.set_index("time").to_period("h"),
        NAIVE.assign(time=NAIVE["time"].dt.strftime("%d/%m/%Y %H:%M")),
        DATA,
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
        ([1, 2], {}, "load must be a pandas DataFrame or Series, not list"),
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
        (LOAD[-100:], {"model": "adaptive"}, "needs 14 whole days"),
        (LOAD, {"weather": WEATHER.assign(temperature=WEATHER["temperature"] + 60)}, "impossible in °C"),
        (LOAD, {"weather": WEATHER.assign(series="other")}, "'other' is not a series of load"),
        (LOAD, {"weather_forecasts": WEATHER}, "no column 'issued_at'"),
    ],
)
def test_what_cannot_be_used_is_named_with_the_cause(load, options, message):
    with pytest.raises(ValueError, match=message):
        week_before(load, **options)
