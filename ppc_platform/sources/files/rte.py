"""RTE's éCO2mix data, as its download page and the ODRÉ portal write it."""

import re

import numpy as np
import pandas as pd

from ppc_platform.config.settings import Settings
from ppc_platform.sources.batch import WATTS, Batch, ImportOptions, NoData, Unreadable
from ppc_platform.sources.files.cells import Cells, Column, plain
from ppc_platform.sources.files.numbers import parse_numbers, refuse_first
from ppc_platform.sources.files.times import for_distinct, parse_clock, parse_stamps
from ppc_platform.sources.steps import average_to_step, drop_repeats

_COLUMNS = {
    "area": ("perimetre", "region", "libelleregion"),
    "nature": ("nature",),
    "date": ("date",),
    "hour": ("heures", "heure"),
    "load": ("consommation", "consommationmw"),
    "rte_day_ahead": ("previsionj1", "previsionj1mw"),
    "rte_same_day": ("previsionj", "previsionjmw"),
}
_VINTAGES = {"temps reel": "real_time", "consolid": "consolidated", "definitiv": "definitive"}
_DAY_TITLE = r"Journ\S+e du (\d\d/\d\d/\d{4})"
_INTERRUPTED = "Streaming interrupted"


def read_rte(cells: Cells, settings: Settings, options: ImportOptions) -> Batch | None:
    """Read an éCO2mix table, or return None if the file is something else."""
    for row in range(min(len(cells), 20)):
        header = [plain(cell).replace(" ", "") for cell in cells.row(row)]
        found = {key: header.index(name) for key, names in _COLUMNS.items() for name in names if name in header}
        in_blocks = row > 0 and re.match(_DAY_TITLE, "".join(cells.row(row - 1)))
        if {"hour", "load"} <= found.keys() and (in_blocks or {"area", "nature", "date"} <= found.keys()):
            break
    else:
        return None

    first = cells.column(0)
    refuse_first(first.str.startswith(_INTERRUPTED), first, "shows that the download broke off: fetch it again")
    table = pd.DataFrame({key: cells.column(position, row + 1) for key, position in found.items()})
    if in_blocks:
        table = table.assign(area="France", nature="temps réel", date=first.str.extract(_DAY_TITLE)[0].ffill())
        is_row = table["hour"].str.match(r"\d") | table["load"].str.match(r"\d")
    else:
        is_row = table[["nature", "date", "hour"]].apply(lambda column: column.str.match(r"\d|Donn")).any(axis=1)
    table = table[is_row]
    # The last cell of a row that is cut short may have lost digits.
    cut = pd.Series(cells.widths[table.index - 1] < max(found.values()) + 1, index=table.index)
    if len(table) > 1 and cells.widths[table.index[-1] - 1] < cells.widths[table.index - 1][:-1].min():
        cut.iloc[-1] = True
    if cut.any():
        raise Unreadable("the row is cut short, so the file is incomplete", int(cut.index[cut][0]))
    return _tidy(table, settings, options, cells.separator)


def series_name(area: str) -> str:
    """`Île-de-France` gives `ile-de-france`."""
    name = plain(area).replace(" ", "-")
    return "provence-alpes-cote-d-azur" if name == "paca" else name


def _tidy(table: pd.DataFrame, settings: Settings, options: ImportOptions, separator: str) -> Batch:
    if table.empty:
        raise NoData("it has RTE's header but no rows")
    names = {area: series_name(area) for area in table["area"].unique()}
    refuse_first(table["area"].map(names) == "", table["area"], "is not the name of an area")
    if options.series and len(names) > 1:
        raise Unreadable(f"it holds {len(names)} areas, so --series cannot name it")
    days = parse_stamps(table["date"], options.day_first, assume_day_first=True)["wall"].dt.normalize()
    wall = days + pd.to_timedelta(for_distinct(table["hour"], parse_clock)["since_midnight"], "s")
    # Every day has 96 rows: the skipped hour holds fillers, and the repeated hour is its second pass.
    times = wall.dt.tz_localize("Europe/Paris", ambiguous=np.zeros(len(wall), bool), nonexistent="NaT")
    rows = pd.DataFrame({"series": options.series or table["area"].map(names), "time": times.dt.tz_convert("UTC")})
    wanted = times.notna() & (wall.dt.minute % min(settings.step_minutes, 30) == 0)

    def values(column: str, **labels: "str | Column") -> pd.DataFrame:
        # RTE has no fractions, so a mark before three digits parts thousands.
        whole_megawatts = table[column].str.replace(r"^(\d{1,3})[.,](\d{3})$", r"\1\2", regex=True)
        load = (
            parse_numbers(whole_megawatts, column.replace("load", "Consommation"), separator, options.decimal)
            * WATTS["MW"]
            / WATTS[settings.unit]
        )
        frame = drop_repeats(rows.assign(load=load, **labels)[wanted & load.notna()], ["series", *labels], "load")
        return average_to_step(frame, ["series", *labels], settings) if settings.step_minutes > 30 else frame

    forecasts = [values(model, model=model) for model in ("rte_day_ahead", "rte_same_day") if model in table]
    return Batch(
        source="rte",
        load=values("load", vintage=_vintages(table["nature"])),
        publisher_forecasts=pd.concat(forecasts) if forecasts else None,
        notes=[
            "columns: Date, Heures and Consommation of RTE's éCO2mix",
            "zone: Europe/Paris",
            f"step: {settings.step_minutes} minutes",
            f"unit: MW, stored in {settings.unit}",
        ],
    )


def _vintages(natures: Column) -> Column:
    known = {n: vintage for n in natures.unique() for word, vintage in _VINTAGES.items() if word in plain(n)}
    refuse_first(~natures.isin(list(known)), natures, "is not a vintage of RTE's")
    return natures.map(known)
