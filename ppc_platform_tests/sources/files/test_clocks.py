"""Zones, ends of periods and steps, wherever a file states or betrays them."""

import numpy as np
import pandas as pd
import pytest

from ppc_platform.config.settings import Settings
from ppc_platform.errors import Refusal
from ppc_platform_tests.sources.files.tables import (
    WINTER_AND_BOTH_CHANGES,
    ZONE,
    assert_reads,
    batch_of,
    csv,
    notes_of,
    truth,
)

HALF_HOUR, HOUR, LOCAL = pd.Timedelta("30min"), pd.Timedelta("1h"), "%Y-%m-%d %H:%M"


@pytest.mark.parametrize("first", ["2024-03-09", "2024-11-02"])
@pytest.mark.parametrize(
    "form",
    [
        lambda t: {"Time (PST/PDT)": t.strftime(LOCAL)},
        lambda t: {"time [America/Los_Angeles]": t.strftime(LOCAL)},
        lambda t: {"Time (Pacific Time)": t.strftime(LOCAL)},
        lambda t: {"time": t.strftime("%b %d, %Y %I:%M %p %Z")},
        lambda t: {"time": t.strftime(LOCAL + " (%Z)")},
        lambda t: {"time": t.strftime(LOCAL), "tz": t.strftime("%Z")},
        lambda t: {"day": t.date, "hour": t.strftime("%H:%M"), "UTC offset": t.strftime("%z")},
        lambda t: {"time": t.strftime(LOCAL), "zone": "America/Los_Angeles"},
        lambda t: {"Time (UTC+05:30)": t.tz_convert("Asia/Kolkata").strftime(LOCAL)},
        lambda t: {"Time (PST)": t.strftime(LOCAL)},
        lambda t: {"Time (PST)": t.tz_convert("Etc/GMT+8").strftime(LOCAL)},
    ],
)
def test_a_zone_that_the_file_names(form, first):
    series = truth(first, zone="America/Los_Angeles")
    assert_reads(csv(form(series.index) | {"load": series}), series)


def test_a_zone_above_the_header_counts_only_if_it_is_labelled():
    series = truth(zone="UTC")
    text = csv({"time": series.index.strftime(LOCAL), "load": series})
    assert_reads("All times in UTC\n" + text, series)
    assert_reads("Time zone,UTC\n" + text, series)
    assert_reads("Created at noon UTC\n" + text, truth())


def test_an_abbreviation_means_what_it_means_at_home():
    series = truth(zone="Asia/Shanghai")
    text = csv({"time": series.index.strftime(LOCAL + " CST"), "load": series})
    assert_reads(text, series, settings=Settings(timezone="Asia/Shanghai"))


@pytest.mark.parametrize("marks_summer", [False, True])
def test_a_dst_mark_tells_the_passes_apart_in_any_order(marks_summer):
    series = truth("2024-10-26")
    marked = series.index.strftime("%Z") == "CEST" if marks_summer else series.index.tz_localize(None).duplicated()
    stamps = series.index.strftime(LOCAL) + np.where(marked, " DST", "")
    assert_reads(pd.DataFrame({"time": stamps, "load": series.array}).sample(frac=1, random_state=0).to_csv(), series)


@pytest.mark.parametrize("first", WINTER_AND_BOTH_CHANGES)
@pytest.mark.parametrize("on_the_clock", [False, True])
@pytest.mark.parametrize("header", ["Interval Ending", "Bis", "End time", "time"])
def test_ends_of_periods(header, on_the_clock, first):
    series = truth(first)
    ends = (series.index.tz_localize(None) if on_the_clock else series.index) + HALF_HOUR
    text = csv({header: ends.strftime(LOCAL), "load": series})
    assert_reads(text, series)
    assert ("--period-start" in notes_of(text)) == (header == "time")


def test_a_midnight_that_closes_its_day():
    series = truth()
    frame = pd.DataFrame({"Datum": series.index.date, "Uhrzeit": (series.index + HALF_HOUR).strftime("%H:%M")})
    assert_reads(frame.assign(Last=series.array).to_csv(index=False), series)
    by_day = pd.DataFrame(series.to_numpy().reshape(3, 48), frame["Datum"].unique(), frame["Uhrzeit"][:48])
    assert_reads(by_day.to_csv(index_label="Datum"), series)


def test_what_only_looks_like_ends():
    series = truth(step="1h", zone="UTC").tz_convert(ZONE)
    assert_reads(csv({"time": series.index, "load": series}), series)
    assert_reads(csv({"Time (converted to UTC)": series.index.tz_convert(None), "load": series}), series)
    assert_reads(csv({"time": series.index.strftime(LOCAL), "load": series}), series, period_start=True)


def test_the_skipped_hour_is_dropped_only_where_that_is_right():
    series = truth("2024-03-30", step="1h")[5:-5]
    ends = csv({"time": (series.index.tz_localize(None) + HOUR).strftime(LOCAL), "load": series})
    assert_reads(ends, series)
    assert_reads(ends, series, drop_skipped=True, period_end=True)
    winter = series.index.tz_convert("Etc/GMT-1").strftime(LOCAL)
    with pytest.raises(Refusal, match="Etc/GMT-1") as refusal:
        batch_of(csv({"time": winter, "load": series}))
    assert "--drop-skipped" not in str(refusal.value)
    with pytest.raises(Refusal, match="--drop-skipped"):
        batch_of(csv({"time": winter, "load": series.mask(winter == "2024-03-31 02:00", 0)}))


@pytest.mark.parametrize("first", WINTER_AND_BOTH_CHANGES)
@pytest.mark.parametrize(
    "headers",
    ["Fecha Hora Consumo", "Data Ora Carico", "Datum Uur Verbruik", "Datum Stunde Leistung", "Dia Hora Potência"],
)
def test_hours_counted_from_one(headers, first):
    series = truth(first, step="1h")
    hours = series.groupby(series.index.date).cumcount() + 1
    columns = dict(zip(headers.split(), [series.index.strftime("%d/%m/%Y"), hours, series], strict=True))
    text = csv(columns | {"Preis": 3.5, "x": 7})
    assert_reads(text, series)
    assert_reads(text, series, period_end=True)


@pytest.mark.parametrize("at_end", [False, True])
@pytest.mark.parametrize("steps", [("1h", "15min"), ("10min", "30min")])
def test_energy_whose_step_changes(steps, at_end):
    parts = [truth("2024-01-12", 1, steps[0]), truth("2024-01-13", 1, steps[1])]
    power = pd.concat(parts)
    lengths = pd.to_timedelta(np.repeat(steps, list(map(len, parts))))
    text = csv({"time": power.index + lengths * int(at_end), "MWh": power * (lengths / HOUR)})
    assert_reads(text, power.resample("1h").mean(), settings=Settings(step_minutes=60), period_end=at_end)


def test_missing_rows_do_not_stretch_energy():
    series = truth(days=20).sample(frac=0.7, random_state=0).sort_index()
    assert_reads(csv({"time": series.index, "MWh": series / 2}), series)


def test_stamps_a_few_seconds_off():
    series = truth()
    jitter = pd.to_timedelta(np.random.default_rng(0).integers(-20, 20, len(series)), "s")
    assert_reads(csv({"time": series.index + jitter, "MWh": series / 2}), series)


@pytest.mark.parametrize("header", ["last_changed", "time"])
def test_irregular_states_count_for_as_long_as_they_hold(header):
    by_second = truth(days=1, step="1s")
    changes = by_second.iloc[[0, *np.random.default_rng(1).choice(86_400, 400, replace=False)]].sort_index()
    changes = changes.drop(changes["2024-01-12 10:00":"2024-01-12 10:59"].index)
    changes[pd.Timestamp("2024-01-12 10:00", tz=ZONE)] = changes[pd.Timestamp("2024-01-13", tz=ZONE)] = np.nan
    changes[pd.Timestamp("2024-01-12 11:00", tz=ZONE)] = 5
    changes = changes.sort_index()
    expected = changes.reindex(by_second.index, method="ffill").resample("30min").mean().dropna()
    assert len(expected) == 46
    assert_reads(csv({header: changes.index, "state": changes}, na_rep="unavailable"), expected)
    with pytest.raises(Refusal, match="irregular times"):
        batch_of(csv({header: changes.index, "kWh": changes}))


def test_whole_hours_of_utc_in_a_home_on_the_half_hour():
    series = truth(step="1h", zone="UTC")
    expected = series.rolling(2).mean().dropna().shift(freq=-HALF_HOUR)
    home, text = Settings(timezone="Asia/Kolkata", step_minutes=60), csv({"time": series.index, "load": series})
    assert_reads(text, expected, settings=home)
    weather = batch_of(csv({"time": series.index, "temperature": series / 1e3}), home).weather
    np.testing.assert_allclose(weather.set_index("time")["temperature"][expected.index], expected / 1e3)


def test_iesos_clock_holds_when_only_its_market_demand_is_kept():
    rows = "".join(f"2023-07-14,{hour},{14_000 + hour * 37 % 500}\n" for hour in range(1, 25))
    load = batch_of("Date,Hour,Market Demand\n" + rows, Settings(timezone="America/Toronto", step_minutes=60)).load
    assert load["time"].min() == pd.Timestamp("2023-07-14 05:00Z")
