"""Units, meter readings, registers, and what stands beside the load."""

import numpy as np
import pandas as pd
import pytest

from ppc_platform.errors import Refusal
from ppc_platform_tests.sources.files.tables import (
    WINTER_AND_BOTH_CHANGES,
    assert_reads,
    batch_of,
    csv,
    notes_of,
    truth,
)

HALF_HOUR, HOUR, LOCAL = pd.Timedelta("30min"), pd.Timedelta("1h"), "%Y-%m-%d %H:%M"


def readings_of(power, start=5_000):
    times = power.index.append(power.index[-1:] + HALF_HOUR)
    return pd.Series(start + np.r_[0, power.cumsum() / 2], times)


@pytest.mark.parametrize(
    ("title", "header", "factor"),
    [
        ("Unit:,kWh\n", "value", 500),
        ("Zähler,Einheit,Stand\n17,kW,2024-02-01\n", "Wert", 1e3),
        ("Load profile in kW\n", "value", 1e3),
        ("Contracted power: 36 kW\n", "value", 1),
        ("Peak (kW),36\n", "value", 1),
        ("", "需要(万kW)", 0.1),
        ("", "Load (1000 kW)", 1),
        ("", "Load (kWh/h)", 1e3),
        ("", "Usage (K Wh)", 500),
        ("", "Usage in kilowatt-hours", 500),
    ],
)
def test_where_the_unit_stands(title, header, factor):
    assert_reads(title + csv({"time": truth().index, header: truth() * factor}), truth())


def test_a_unit_for_each_row():
    series, in_kilowatts = truth(), np.arange(144) % 3 == 0
    rows = {
        "time": series.index,
        "amount": series * np.where(in_kilowatts, 1e3, 1),
        "u": np.where(in_kilowatts, "kW", "MW"),
    }
    gas = csv({"time": series.index, "amount": 3, "u": "m³"}, header=False)
    assert_reads(csv(rows) + gas, series)
    with pytest.raises(Refusal, match="no unit of electric power"):
        batch_of("time,amount,unit\n" + gas)


@pytest.mark.parametrize("first", WINTER_AND_BOTH_CHANGES)
@pytest.mark.parametrize("header", ["Zählerstand", "Energy (MWh)", "value", "Index (MWh)"])
def test_cumulative_readings(header, first):
    readings = readings_of(truth(first))
    text = csv({"time": readings.index.strftime(LOCAL), header: readings})
    assert_reads(text, truth(first))
    assert "--not-cumulative" in notes_of(text)
    assert len(batch_of(text, cumulative=False).load) == len(readings)


@pytest.mark.parametrize(
    ("rows", "change", "lost"),
    [
        (slice(50, None), lambda r: r - r.iloc[0], [49]),
        (slice(50, None), lambda r: r + 1e9, [49]),
        (slice(50, 51), lambda r: r * 0, [49, 50]),
        (slice(50, 53), lambda r: r * 0, [49, 50, 51, 52]),
        (slice(50, 52), lambda r: r * 2, [49, 50, 51]),
        (slice(50, 52), lambda r: r * np.nan, [49, 50, 51]),
        (slice(0, 1), lambda r: r * 0, [0]),
    ],
)
def test_a_reset_or_a_glitch_leaves_a_gap(rows, change, lost):
    readings = readings_of(truth(), 1e7)
    readings.iloc[rows] = change(readings.iloc[rows])
    assert_reads(csv({"time": readings.index, "MWh": readings}), truth().drop(truth().index[lost]))


def test_loads_that_rise_are_not_readings():
    ramp = pd.Series(np.arange(144.0) ** 1.1, truth().index)
    assert_reads(csv({"time": ramp.index, "load": ramp}), ramp)
    assert_reads(csv({"time": ramp.index[:14], "MWh": ramp[:14] / 2}), ramp[:14])


def registers():
    net = truth() - 9_000
    is_day = (net.index.hour >= 7) & (net.index.hour < 22)
    drawn, fed = net.clip(lower=0), -net.clip(upper=0)
    return net, [drawn * is_day, drawn * ~is_day, fed * is_day, fed * ~is_day]


@pytest.mark.parametrize("layout", ["columns", "readings", "rows"])
@pytest.mark.parametrize(
    "labels",
    [
        ["Bezug HT", "Bezug NT", "Einspeisung HT", "Einspeisung NT"],
        ["1.8.1", "1.8.2", "2.8.1", "2.8.2"],
        ["Consumption peak", "Consumption off-peak", "Feed-in peak", "Feed-in off-peak"],
    ],
)
def test_registers_make_one_net_load(labels, layout):
    net, parts = registers()
    values = [readings_of(part) if layout == "readings" else part / 2 for part in parts]
    table = pd.DataFrame(dict(zip(labels, values, strict=True))).rename_axis("time")
    if layout == "rows":
        assert_reads(table.melt(ignore_index=False, var_name="kind", value_name="MWh").query("MWh != 0").to_csv(), net)
    else:
        assert_reads(table.add_suffix(" (MWh)").assign(**{"Gas (m3)": 4}).to_csv(), net)


def test_registers_of_several_meters_and_a_missing_one():
    net, (day, night, *fed) = registers()
    table = pd.DataFrame({"import": day + night, "export": sum(fed)}).rename_axis("time")
    table.iloc[5, 1] = np.nan
    rows = table.melt(ignore_index=False, var_name="flow", value_name="MW")
    long = pd.concat([rows.assign(house="north"), rows.assign(house="south")])
    for form in (long, pd.concat([table.add_prefix("north "), table.add_prefix("south ")], axis=1)):
        load = batch_of(form.to_csv()).load.pivot(index="time", columns="series", values="load")
        assert list(load.columns) == ["north", "south"]
        np.testing.assert_allclose(load["south"], net.drop(net.index[5]))


def test_what_only_looks_like_registers():
    series = truth()
    assert_reads(csv({"time": series.index, "Load (MW)": series, "Import (MW)": 5, "Export (MW)": 7}), series)
    transformers = pd.DataFrame({"T1": series, "T2": series + 1, "T3": series + 2}).rename_axis("time")
    for table in (transformers, transformers.melt(ignore_index=False, var_name="site", value_name="load")):
        assert set(batch_of(table.to_csv()).load["series"]) == {"T1", "T2", "T3"}


@pytest.mark.parametrize(("header", "names"), [("Abgang", ["a", "b"]), ("nr", [17, 23]), ("unit", ["A1", "B2"])])
def test_any_column_can_name_the_series(header, names):
    series = truth("2024-10-26")
    parts = [{"time": series.index.strftime(LOCAL), "region": "x", header: n, "MW": series.array} for n in names]
    load = batch_of(pd.concat(map(pd.DataFrame, parts)).to_csv(index=False)).load
    assert load.groupby("series")["load"].sum().to_dict() == dict.fromkeys(map(str, names), series.sum())


def test_versions_of_one_load_are_not_series():
    parts = [
        {"time": truth().index, "status": s, "load": truth(seed=n).array} for n, s in enumerate(["draft", "final"])
    ]
    with pytest.raises(Refusal, match="conflicting duplicates"):
        batch_of(pd.concat(map(pd.DataFrame, parts)).to_csv(index=False))


@pytest.mark.parametrize(
    "beside", ["Preis (€/MWh)", "Demanda prevista", "Gas consumption (kWh)", "Net generation (MW)", "Day-ahead load"]
)
def test_what_stands_beside_the_load_is_left_out_and_named(beside):
    series = truth()
    table = pd.DataFrame({beside: truth(seed=1), "Demanda": series}).rename_axis("time")
    for form in (table, table.melt(ignore_index=False)):
        assert_reads(form.to_csv(), series)
        assert any(note.startswith("left out") and beside in note for note in batch_of(form.to_csv()).notes)


def test_gas_alone_is_no_load_but_a_gas_works_is():
    with pytest.raises(Refusal, match="no column of load"):
        batch_of(csv({"time": truth().index, "Gas consumption (kWh)": truth()}))
    names = ["Gas Works", "Water Lane", "Docks"]
    assert set(batch_of(csv({"time": truth().index} | dict.fromkeys(names, truth()))).load["series"]) == set(names)


def test_a_label_that_may_be_a_register_is_not_dropped():
    table = pd.DataFrame({"import": truth(), "export": truth(seed=1), "R7": truth(seed=2)}).rename_axis("time")
    with pytest.raises(Refusal, match="unclear what 'R7' counts"):
        batch_of(table.melt(ignore_index=False, var_name="flow", value_name="MW").to_csv())
