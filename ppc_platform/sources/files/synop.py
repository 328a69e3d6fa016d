"""Météo-France's SYNOP observations, in the monthly and the yearly layout."""

import pandas as pd

from ppc_platform.sources.batch import Batch, NoData, Unreadable
from ppc_platform.sources.files.cells import Cells
from ppc_platform.sources.files.numbers import parse_numbers, refuse_first

# The station column, the time column and its format.
_LAYOUTS = (("numer_sta", "date", "%Y%m%d%H%M%S"), ("geo_id_wmo", "validity_time", "ISO8601"))
_KELVIN = 273.15


def read_synop(cells: Cells) -> Batch | None:
    """Read a SYNOP table, or return None if the file is something else."""
    for row in range(min(len(cells), 20)):
        header = [cell.lower() for cell in cells.row(row)]
        for station, time, time_format in _LAYOUTS:
            if {station, time, "t"} <= set(header):
                positions = {name: header.index(name) for name in (station, time, "t", "ff", "n") if name in header}
                table = pd.DataFrame({name: cells.column(position, row + 1) for name, position in positions.items()})
                table = table.rename(columns={station: "station", time: "time"})
                # Joined files repeat their header, and a footer has neither a station nor a time.
                table = table[table["station"].str.fullmatch(r"\d+") | table["time"].str.match(r"\d{4}")]
                short = table.index[cells.widths[table.index - 1] <= max(positions.values())]
                if len(short):
                    raise Unreadable("the row is cut short, so the file is incomplete", int(short[0]))
                return _tidy(table[table["station"] != ""], time_format)
    return None


def _tidy(table: pd.DataFrame, time_format: str) -> Batch:
    if table.empty:
        raise NoData("it has SYNOP's header but no rows")
    times = pd.to_datetime(table["time"], format=time_format, utc=True, errors="coerce")
    wrong = ~times.dt.year.between(1900, 2199) | (table["time"].str.len() < 14)
    refuse_first(wrong, table["time"], "is not a SYNOP time")
    values = {
        name: parse_numbers(table[name].str.replace(",", "."), name) for name in ("t", "ff", "n") if name in table
    }
    weather = pd.DataFrame(
        {
            # Spreadsheets drop the leading zero.
            "station": table["station"].str.zfill(5),
            "time": times,
            "temperature": (values["t"] - _KELVIN).round(4),
            "wind": values.get("ff", float("nan")),
            # 101 is an obscured sky.
            "cloud": values["n"].clip(upper=100) if "n" in values else float("nan"),
        }
    )
    weather = weather.dropna(subset=["temperature", "wind", "cloud"], how="all")
    # A station that corrects itself sends the reading again.
    weather = weather.drop_duplicates(["station", "time"], keep="last")
    return Batch(source="synop", weather=weather, notes=["columns: t (kelvin), ff and n of SYNOP", "zone: UTC"])
