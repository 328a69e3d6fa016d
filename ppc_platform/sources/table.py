"""A plain table of time and load."""

import pandas as pd

from ppc_platform.settings import Settings
from ppc_platform.sources.batch import Batch, ImportOptions, NoData
from ppc_platform.sources.cells import Cells, plain
from ppc_platform.sources.numbers import parse_numbers, refuse_first
from ppc_platform.sources.steps import average_to_step, drop_repeats


def read_table(cells: Cells, settings: Settings, options: ImportOptions) -> Batch:
    header = [plain(cell).split(" ")[0] for cell in cells.row(0)]
    if not {"time", "load"} <= set(header):
        raise NoData("it is not from RTE or SYNOP, and has no columns named time and load")
    stamps, values = cells.column(header.index("time"), 1), cells.column(header.index("load"), 1)
    stamps, values = stamps[(stamps != "") | (values != "")], values[(stamps != "") | (values != "")]
    times = pd.to_datetime(stamps, format="ISO8601", utc=True, errors="coerce")
    has_offset = stamps.str.contains(r"(?:Z|[+-]\d\d:?\d\d)$")
    refuse_first(times.isna() | ~has_offset, stamps, "is not an ISO 8601 time with an offset")
    series = options.series or settings.default_series
    rows = pd.DataFrame({"series": series, "time": times, "load": parse_numbers(values, "load")}).dropna()
    load = average_to_step(drop_repeats(rows, ["series"], "load"), ["series"], settings)
    return Batch(source="table", load=load.assign(vintage="definitive"))
