"""Every form of a user's table gives the values of the clean one."""

import gzip
import io
import random
import zipfile
from datetime import time

import numpy as np
import openpyxl
import pandas as pd
import pytest

from ppc_platform.errors import Refusal
from ppc_platform.sources.batch import Unreadable
from ppc_platform.sources.files import archives
from ppc_platform_tests.sources.files.tables import ZONE, assert_reads, batch_of, truth


def serial(t):
    return (t.tz_localize(None) - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D")


def period(t):
    return (t - t.normalize()) // pd.Timedelta("30min") + 1


def ending_at_24(t):
    return (
        [f"{t.date() - pd.Timedelta('1D'):%d/%m/%Y}", "24:00"]
        if t.time() == time()
        else [f"{t:%d/%m/%Y}", f"{t:%H:%M}"]
    )


STAMPS = {
    "offset": (["time"], lambda t: [t.isoformat()]),
    "z": (["Timestamp"], lambda t: [f"{t.tz_convert('UTC'):%Y-%m-%dT%H:%M:%S.000Z}"]),
    "utc header": (["time_utc"], lambda t: [f"{t.tz_convert('UTC'):%Y-%m-%d %H:%M}"]),
    "local": (["HORODATE"], lambda t: [f"{t:%Y-%m-%d %H:%M:%S}"]),
    "day first": (["Date et heure"], lambda t: [f"{t:%d/%m/%Y %H:%M}"]),
    "dots": (["when"], lambda t: [f"{t:%d.%m.%y %H:%M}"]),
    "month first": (["Date"], lambda t: [f"{t.month}/{t.day}/{t.year} {t:%I:%M %p}"]),
    "month name": (["Date"], lambda t: [f"{t:%a %d %b %Y %H:%M}"]),
    "compact": (["date"], lambda t: [f"{t:%Y%m%d%H%M}"]),
    "two columns": (["Date", "Heure"], lambda t: [f"{t:%d/%m/%Y}", f"{t.hour}h{t:%M}"]),
    "span": (["Date", "Interval"], lambda t: [f"{t:%Y/%m/%d}", f"{t:%H:%M}-{t + pd.Timedelta('30min'):%H:%M}"]),
    "start and end": (["End", "Start"], lambda t: [(t + pd.Timedelta("30min")).isoformat(), t.isoformat()]),
    "24:00": (["Date", "Time"], ending_at_24),
    "serial": (["Date"], lambda t: [f"{serial(t):.6f}"]),
    "epoch": (["timestamp"], lambda t: [f"{t.timestamp():.0f}"]),
    "period": (["Settlement date", "Settlement period"], lambda t: [f"{t:%Y-%m-%d}", str(period(t))]),
}
NUMBERS = {
    "plain": ("load", str),
    "comma": ("Consommation (MW)", lambda v: str(v).replace(".", ",")),
    "spaces": ("PUISSANCE", lambda v: f"{v:,.2f}".replace(",", "\u00a0").replace(".", ",")),
    "english": ("Demand [MW]", lambda v: f"{v:,.2f}"),
    "german": ("Last", lambda v: f"{v:_.2f}".replace(".", ",").replace("_", ".")),
    "fullwidth": ("load", lambda v: str(v).replace("1", "１")),
    "kW": ("load_kW", lambda v: f"{v * 1e3:.0f}"),
    "W": ("Power (W)", lambda v: f"{v * 1e6:.6e}"),
    "GW": ("charge GW", lambda v: f"{v / 1e3:.5f}"),
    "MWh": ("Energy (MWh)", lambda v: f"{v / 2:.4f}"),
    "suffix": ("value", lambda v: f"{v * 1e3:.0f} kW"),
}


def rows_of(series, stamp="local", number="plain"):
    (names, write_time), (name, write_value) = STAMPS[stamp], NUMBERS[number]
    return [[*names, name], *([*write_time(t), write_value(v)] for t, v in series.items())]


def text_of(rows, separator=",", end="\n"):
    return "".join(separator.join(f'"{c}"' if separator in c else c for c in row) + end for row in rows)


def framed(rows):
    return [
        ["Relevé de consommation, site n° 4"],
        ["Exporté le", "2024-12-31"],
        [],
        *rows[:9],
        [""] * len(rows[0]),
        *rows[9:],
        [],
        ["Total", "123"],
        ["96 rows"],
    ]


def workbook(**sheets):
    book, stream = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def parquet(series):
    return series.rename("load").rename_axis("time").to_frame().to_parquet()


@pytest.mark.parametrize("first", ["2024-03-30", "2024-10-26"])
@pytest.mark.parametrize("stamp", STAMPS)
def test_times_through_both_clock_changes(stamp, first):
    assert_reads(text_of(rows_of(truth(first), stamp)), truth(first))


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("number", NUMBERS)
def test_numbers_and_units(number, separator):
    assert_reads(text_of(rows_of(truth(), number=number), separator), truth())


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_titles_and_footers(encoding, end):
    assert_reads(text_of(framed(rows_of(truth(), "two columns", "spaces")), ";", end).encode(encoding), truth())


@pytest.mark.parametrize("mark", ["", "NA", "n/a", "#N/A", "-", "ND", "null", "NaN", "-9999"])
def test_marks_for_a_missing_value(mark):
    rows = rows_of(truth())
    rows[1][-1] = rows[7][-1] = mark
    assert_reads(text_of(rows), truth().drop(truth().index[[0, 6]]))


def test_workbooks_parquet_and_archives():
    series = truth("2024-10-26")
    cells = [["Date", "Heure", "Load"], *([t.date(), t.time(), v] for t, v in series.items())]
    stamped = [["time", "load"], *([t.tz_localize(None), v] for t, v in series.items())]
    zipped = io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as archive:
        archive.writestr("in/load.xlsx", workbook(data=stamped))
        archive.writestr("__MACOSX/._load.xlsx", b"\0\5")
    for content in (
        workbook(notes=[["Read me"]], data=framed(cells)),
        zipped.getvalue(),
        gzip.compress(parquet(series)),
    ):
        assert_reads(content, series)
    assert_reads(workbook(a=cells[:9], b=cells), series, sheet="b")


@pytest.mark.parametrize("first", ["2024-01-12", "2024-03-30", "2024-10-26"])
@pytest.mark.parametrize("label", [lambda t: f"{t:%H:%M}", lambda t: f"P{period(t):02}"])
def test_one_row_a_day(label, first):
    series = truth(first)
    if ":" in label(series.index[0]):
        series = series[~series.index.tz_localize(None).duplicated()]
    wide = pd.DataFrame({"Date": series.index.date, "slot": series.index.map(label), "load": series.to_numpy()})
    assert_reads(wide.pivot(index="Date", columns="slot", values="load").to_csv(), series)


def test_headerless_reversed_shuffled_and_repeated_rows():
    series = truth("2024-10-26")
    header, *rows = rows_of(series)
    for form in (
        rows,
        [header, *rows[::-1]],
        [header, *sorted(rows, key=lambda row: row[0])],
        [header, *rows, header, *rows[:9]],
    ):
        assert_reads(text_of(form), series)
    random.Random(0).shuffle(rows)
    assert_reads(text_of([header, *rows]), series[~series.index.tz_localize(None).duplicated(keep=False)])
    assert "repeated hour" in " ".join(batch_of(text_of([header, *rows])).notes)


@pytest.mark.parametrize("first", ["2024-03-30", "2024-10-26"])
@pytest.mark.parametrize("on_the_clock", [False, True])
def test_finer_energy_stamped_at_its_end(first, on_the_clock):
    fine = truth(first, step="10min")
    ends = (fine.index.tz_localize(None) if on_the_clock else fine.index) + pd.Timedelta("10min")
    expected = fine.resample("30min").mean() * 6 / 1e3
    assert_reads(text_of(rows_of(fine.set_axis(ends))), expected, energy=True, period_end=True, unit="kW")


def test_temperature_and_several_series():
    series = truth()
    frame = pd.DataFrame({"time": series.index, "Load (kW)": series.to_numpy(), "Price": 1, "Temp (°F)": 50})
    batch = batch_of(frame.to_csv(), series="town")
    assert (set(batch.weather["station"]), set(batch.weather["temperature"])) == ({"series:town"}, {10})
    wide = pd.DataFrame(
        {"time": series.index} | {name: series.to_numpy() + n for n, name in enumerate(["Nord", "Sud", "Est"])}
    )
    for table in (wide, wide.melt("time", var_name="site", value_name="load")):
        means = batch_of(table.to_csv(index=False)).load.groupby("series")["load"].mean() - series.mean()
        assert means.round(6).to_dict() == {"Nord": 0, "Sud": 1, "Est": 2}


@pytest.mark.parametrize(
    "head",
    [
        "time,Rhône,Isère\n-,-,[-]\n".encode(),
        "time,Rhône,Isère\n,MW,(MW)\n".encode(),
        "time,Rhône,Isère\n".encode("cp1252"),
        "Relevé\n".encode("cp1252") + "time,Rhône,Isère\n".encode(),
    ],
)
def test_series_keep_their_names_however_the_header_is_saved(head):
    load = batch_of(head + b"2024-01-12 00:00,5,7\n2024-01-12 00:30,6,8\n", wide=True).load
    assert load.groupby("series")["load"].sum().to_dict() == {"Rhône": 11, "Isère": 15}


@pytest.mark.parametrize(
    ("text", "message", "options", "first"),
    [
        ("time,load\n01/02/2024 00:00,5\n01/02/2024 00:30,6", "--day-first", {"day_first": False}, ("2024-01-02", 5)),
        (
            "time,a,b\n2024-01-02 00:00,5,7\n2024-01-02 00:30,6,8",
            "--load-column",
            {"load_column": "b"},
            ("2024-01-02", 7),
        ),
        ("time\tload\n2024-01-02 00:00\t1,234", "--decimal", {"decimal": ","}, ("2024-01-02", 1.234)),
        ("time;load\n2024-01-02 00:00;1,234", "--decimal", {"decimal": "."}, ("2024-01-02", 1234)),
        ("time;load\n2024-01-02 00:00;1.234", "--decimal", {"decimal": ","}, ("2024-01-02", 1234)),
        (
            "time,load\n2024-03-31 02:00,5\n2024-03-31 02:30,6",
            "--timezone",
            {"timezone": "Etc/GMT-3"},
            ("2024-03-31", 5),
        ),
    ],
)
def test_a_doubt_is_named_with_the_option_that_settles_it(text, message, options, first):
    with pytest.raises(Refusal, match=message):
        batch_of(text)
    row = batch_of(text, **options).load.iloc[0]
    assert (row["time"], row["load"]) == (pd.Timestamp(first[0], tz=ZONE), first[1])


@pytest.mark.parametrize(
    ("rows", "message", "line"),
    [
        ("2024-01-02 00:30,7", "conflicting duplicates.* 6 on line 3", 4),
        ("2024-01-02 01:00,7,5", "more cells than the header", 4),
        ("2024-02-30 01:00,7", "not a day of the calendar", 4),
        ("2024-01-02 25:00,7", "impossible time", 4),
        ("oops,7\n2024-01-02 01:30,7", "not a date", 4),
        ("2024-01-02 01:00,inf", "not a number", 4),
        ('2024-01-02 01:00,"7' + "\n2024-01-03 01:30,7" * 9, "quote", 4),
    ],
)
def test_a_bad_row_is_refused_with_its_line(rows, message, line):
    with pytest.raises(Refusal, match=message) as refusal:
        batch_of(f"time,load\n2024-01-02 00:00,5\n2024-01-02 00:30,6\n{rows}\n")
    assert refusal.value.line == line


def test_an_archive_beyond_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(archives, "MAX_UNZIPPED_BYTES", 2**20)
    zipped = io.BytesIO()
    with zipfile.ZipFile(zipped, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", b"0" * 2**21)
    for content in (zipped.getvalue(), gzip.compress(b"0" * 2**21)):
        with pytest.raises(Refusal, match="limit of 1 MB"):
            batch_of(content)


def random_file(rng):
    series = truth(f"{rng.randint(1995, 2030)}-{rng.randint(1, 12)}-{rng.randint(13, 26)}", 2, seed=rng.randrange(99))
    rows = rows_of(series, rng.choice(list(STAMPS)), rng.choice(list(NUMBERS)))
    text = text_of(rng.choice([list, framed])(rows), rng.choice(",;\t|"), rng.choice(["\n", "\r\n"]))
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"] + ["cp1252"] * ("１" not in text))), series


@pytest.mark.parametrize("seed", range(40))
def test_random_forms_read_back_equal(seed):
    assert_reads(*random_file(random.Random(seed)))


@pytest.mark.parametrize("seed", range(50))
def test_mangled_bytes_are_refused_or_spoil_only_the_rows_that_they_hit(seed):
    rng = random.Random(seed)
    content, series = random_file(rng)
    content = bytearray(
        rng.choice([content] * 5 + [gzip.compress(content), parquet(series), workbook(a=rows_of(series))])
    )
    at = rng.randrange(len(content) // 5, len(content))
    content[at : at + rng.choice([0, 1, 4, len(content)])] = rng.randbytes(rng.randint(0, 3))
    try:
        load = batch_of(bytes(content)).load.set_index("time")["load"]
    except Refusal:
        return
    assert (~np.isclose(load, series.tz_convert("UTC").reindex(load.index))).sum() <= 2


def test_marks_that_mean_something_else():
    series = truth()
    assert_reads(text_of([[*row, "A|B" if n else "Area"] for n, row in enumerate(rows_of(series))]), series)
    rows = [[time, value.removesuffix(",00")] for time, value in rows_of(series, number="german")]
    assert_reads(workbook(a=rows), series)


@pytest.mark.parametrize("option", ["load_column", "time_column", "series_column", "temperature_column"])
@pytest.mark.parametrize("name", ["Demand", "0", "9" * 5_000], ids=["a name", "zero", "a huge number"])
def test_a_column_that_is_not_there_is_refused(option, name):
    with pytest.raises(Unreadable, match="column"):
        batch_of("time,load\n2024-01-01 00:00,1\n2024-01-01 00:30,2\n", **{option: name})
