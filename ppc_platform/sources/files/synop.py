"""Météo-France's SYNOP observations, in the monthly and the yearly layout."""

import pandas as pd

from ppc_platform.config.weather_variables import names_at
from ppc_platform.sources.batch import Batch, NoData, Unreadable
from ppc_platform.sources.files.cells import Cells
from ppc_platform.sources.files.numbers import parse_numbers, refuse_first

# The station column, the time column and its format.
_LAYOUTS = (("numer_sta", "date", "%Y%m%d%H%M%S"), ("geo_id_wmo", "validity_time", "ISO8601"))
_KELVIN = 273.15
_NAMES = names_at("synop")


def read_synop(cells: Cells) -> Batch | None:
    """Read a SYNOP table, or return None if the file is something else."""
    for row in range(min(len(cells), 20)):
        header = [cell.lower() for cell in cells.row(row)]
        for station, time, time_format in _LAYOUTS:
            if {station, time, "t"} <= set(header):
                positions = {name: header.index(name) for name in (station, time, *_NAMES.values()) if name in header}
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
        variable: parse_numbers(table[name].str.replace(",", "."), name) if name in table else float("nan")
        for variable, name in _NAMES.items()
    }
    # Spreadsheets drop the leading zero.
    weather = pd.DataFrame({"station": table["station"].str.zfill(5), "time": times, **values})
    weather["temperature"] = (weather["temperature"] - _KELVIN).round(4)
    # 101 is an obscured sky.
    weather["cloud"] = weather["cloud"].clip(upper=100)
    weather = weather.dropna(subset=list(_NAMES), how="all")
    # A station that corrects itself sends the reading again.
    weather = weather.drop_duplicates(["station", "time"], keep="last")
    columns = ", ".join(f"{variable} {name!r}" for variable, name in _NAMES.items() if name in table)
    return Batch(source="synop", weather=weather, notes=[f"columns: {columns} of SYNOP", "zone: UTC"])
