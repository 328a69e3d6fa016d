"""Workbooks, JSON, Parquet and encodings, sound and mangled."""

import io
import json
import random
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlwt

from ppc_platform.errors import Refusal
from ppc_platform_tests.sources.files.tables import (
    assert_reads,
    batch_of,
    csv,
    notes_of,
    truth,
)

HALF_HOUR, HOUR, LOCAL = pd.Timedelta("30min"), pd.Timedelta("1h"), "%Y-%m-%d %H:%M"


def xls(series):
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet, style = book.add_sheet("load"), xlwt.easyxf(num_format_str="DD/MM/YYYY hh:mm")
    sheet.write(0, 0, "time")
    sheet.write(0, 1, "load")
    for row, (time, load) in enumerate(series.items(), 1):
        sheet.write(row, 0, time.tz_localize(None), style)
        sheet.write(row, 1, load)
    book.save(stream)
    return stream.getvalue()


def ods(series):
    stream = io.BytesIO()
    frame(series.tz_localize(None)).to_excel(stream, engine="odf", index=False)
    return stream.getvalue()


def frame(series):
    return series.rename("load").rename_axis("time").reset_index()


def records(series):
    return [{"at": time.isoformat(), "reading": {"value": load * 1e3}} for time, load in series.items()]


FORMATS = {
    "xls": xls,
    "ods": ods,
    "records": lambda s: frame(s).to_json(orient="records", date_format="iso").encode(),
    "lines": lambda s: frame(s).to_json(orient="records", lines=True, date_format="iso").encode("utf-16"),
    "split": lambda s: s.to_frame("load").to_json(orient="split", date_format="iso").encode(),
    "arrays": lambda s: json.dumps({"timestamp": [int(t.timestamp()) for t in s.index], "load": list(s)}).encode(),
    "nested": lambda s: json.dumps({"meter": {"unit": "kW", "data": records(s)}, "links": []}, indent=1).encode(),
    "shift-jis": lambda s: csv({"日時": s.index.strftime("%Y年%m月%d日 %H:%M"), "需要(千kW)": s}).encode("cp932"),
}


@pytest.mark.parametrize("form", FORMATS)
def test_formats(form):
    assert_reads(FORMATS[form](truth("2024-10-26")), truth("2024-10-26"))


def test_an_encoding_is_guessed_or_given():
    names = ["Северная подстанция", "Южная подстанция", "Восточный район"]
    text = csv({"time": truth().index} | dict.fromkeys(names, truth()))
    assert "--encoding" in notes_of(text.encode("cp1251"))
    for encoding, given in (("cp1251", None), ("koi8_r", "koi8_r")):
        assert set(batch_of(text.encode(encoding), encoding=given).load["series"]) == set(names)


@pytest.mark.parametrize("name", [str, "feeder_{}".format])
def test_the_index_of_a_wide_parquet_file(name):
    load = batch_of(pd.DataFrame({name(n): truth() + n for n in range(40)}).to_parquet()).load
    assert load["series"].nunique() == 40
    np.testing.assert_allclose(load["load"][load["series"] == name(39)], truth() + 39)


def test_a_small_workbook_that_unfolds_without_end_is_refused():
    bomb, cell = io.BytesIO(), b'<table:table-cell office:value-type="float" office:value="1" '
    row = b'<table:table-row table:number-rows-repeated="1000000">' + cell + b'table:number-columns-repeated="16000"/>'
    with zipfile.ZipFile(io.BytesIO(ods(truth()[:4]))) as sound, zipfile.ZipFile(bomb, "w") as archive:
        for name in sound.namelist():
            archive.writestr(
                name, sound.read(name).replace(b"</table:table>", row + b"</table:table-row></table:table>")
            )
    with pytest.raises(Refusal, match="too large"):
        batch_of(bomb.getvalue())
    with pytest.raises(Refusal, match="nested too deep"):
        batch_of("[" * 100_000)


@pytest.mark.parametrize("form", FORMATS)
def test_mangled_files_are_refused_or_spoil_only_the_rows_that_they_hit(form):
    series = truth(days=1)
    sound = FORMATS[form](series)
    for rng in map(random.Random, range(8)):
        content, at = bytearray(sound), rng.randrange(len(sound) // 5, len(sound))
        content[at : at + rng.choice([0, 1, 4, len(content)])] = rng.randbytes(rng.randint(0, 3))
        try:
            load = batch_of(bytes(content)).load.set_index("time")["load"]
        except Refusal:
            continue
        assert (~np.isclose(load, series.tz_convert("UTC").reindex(load.index))).sum() <= 2
