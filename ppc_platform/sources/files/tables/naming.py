"""The series and the register that each row of a long table belongs to."""

import pandas as pd

from ppc_platform.config.settings import Settings
from ppc_platform.sources.batch import ImportOptions, Unreadable
from ppc_platform.sources.files.cells import Column
from ppc_platform.sources.files.numbers import refuse_first
from ppc_platform.sources.files.tables.headers import is_temperature, means, says_only, words
from ppc_platform.sources.files.tables.layout import Table
from ppc_platform.sources.files.tables.roles import Roles


def labels_beside_load(table: Table, position: int, options: ImportOptions) -> list[str]:
    """In a column that says what each row measures, the labels of prices, forecasts, gas and the like."""
    header, labels = table.headers[position], list(table.column(position).unique())
    names_places = means(header, "series") and "entity" not in words(header)
    if options.series_column or names_places or len(labels) > 200:
        return []

    def is_beside(label: str) -> bool:
        is_other = any(means(label, kind) for kind in ("other", "fuel", "beside")) or is_temperature(label)
        kinds = ("other", "fuel", "temperature", "load", "reading")
        return is_other and (has_plain_load or says_only(label, *kinds))

    has_plain_load = any(means(label, "load") or means(label, "import") or "actual" in words(label) for label in labels)
    beside = [label for label in labels if is_beside(label)]
    return beside if len(beside) < len(labels) else []


def series_names(table: Table, roles: Roles, settings: Settings, options: ImportOptions, has_columns: bool) -> Column:
    """`has_columns` is true if the table also has a column for each of several series."""
    name, position = options.series, roles.series
    default = pd.Series(name or settings.default_series, table.lines, "str")
    if position is None:
        return default
    names, header = table.column(position), table.headers[position]
    if roles.subseries is not None and (second := table.column(roles.subseries)).nunique() > 1:
        names = names + " " + second if names.nunique() > 1 else second
    if names.nunique() == 1:
        is_meant = options.series_column or words(header) == ["series"]
        return names if not name and is_meant and names.iloc[0] else default
    if name or has_columns:
        raise Unreadable(f"{header!r} names several series, so give one --load-column and no --series")
    refuse_first(~names.str.fullmatch(r"[^\x00-\x1f]{1,200}"), names, "is not a name for a series")
    return names
