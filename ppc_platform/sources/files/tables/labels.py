"""Columns of labels: those that give a row's zone or unit, and those that tell apart rows of the same time."""

import re
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ppc_platform.sources.batch import ImportOptions
from ppc_platform.sources.files.cells import Column, plain
from ppc_platform.sources.files.tables.headers import is_temperature, means, says_only, unit_in, words
from ppc_platform.sources.files.tables.layout import Table
from ppc_platform.sources.files.tables.registers import meters_among
from ppc_platform.sources.files.zones import ABBREVIATION

# A day's repeated hour is 4% of its rows.
_FEW_REPEATS = 0.06
_ZONE = f"(?i){ABBREVIATION}|(?:utc|gmt)? ?[+-]\\d\\d:?\\d\\d|(?:utc|gmt) ?[+-]\\d\\d?|[a-z]{{3,4}}/[a-z]{{3,4}}"
_IANA = r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific|Indian|US|Etc)/[\w/+-]+"
_VERSIONS = r"\b(?:version|revision|vintage|run|estado|stato|dst|repeated|verified|validation)\b|dstflag"


def is_zone_column(header: str, sample: Column) -> bool:
    """WEST and EST are regions too, so abbreviations count under a fitting header, or if they name no place."""
    if sample.empty or not sample.str.fullmatch(f"{_IANA}|{_ZONE}").all():
        return False
    is_called_so = re.search(r"time ?zone|\btz\b|offset|utc|fuseau|zeitzone|horaria|tijdzone|fuso", plain(header))
    is_plain = sample.str.fullmatch(f"{_IANA}|(?i:{ABBREVIATION})|.*:.*") & ~sample.str.lower().isin(["west", "z"])
    return bool(is_called_so or is_plain.all())


def is_unit_column(sample: Column) -> bool:
    return bool(len(sample) and sample.str.fullmatch(r"(?i)[万千]?[kmg]?wh?").mean() > 0.3)


def label_columns(
    table: Table, stamps: list[int], candidates: list[int], named: int | None, is_chosen: bool
) -> tuple[tuple[int, ...], int | None]:
    """The columns that name a row's series, and the one that names its register."""
    times = _joint([_codes(table, position) for position in stamps])
    given = () if named is None else (named,)
    codes = {position: _codes(table, position) for position in given}

    def repeats(positions: tuple[int, ...]) -> float:
        return float(pd.Series(_joint([times, *(codes[position] for position in positions)])).duplicated().mean())

    found: tuple[int, ...] = given
    if repeats(given) > _FEW_REPEATS:
        most = 2 * np.bincount(times).max()
        for position in candidates[:30]:
            header = table.headers[position]
            if not (means(header, "other") or unit_in(header) or re.search(_VERSIONS, plain(header))):
                own = _codes(table, position)
                if 1 <= own.max() < min(most, len(own) / 2):
                    codes[position] = own
        ranked = sorted(
            codes, key=lambda p: (table.sample(p).str.isdigit().all(), not means(table.headers[p], "series"))
        )
        choices = [choice for size in (1, 2) for choice in combinations(ranked[:8], size)]
        choices = [choice for choice in choices if not is_chosen or named in choice]
        # Rows that are merely there twice repeat under every choice.
        least = min(map(repeats, choices), default=1.0)
        if least < repeats(given) - _FEW_REPEATS:
            found = next(choice for choice in choices if repeats(choice) <= least + 1e-9)
    for position in found:
        labels = list(table.column(position).unique())
        if len(labels) <= 24 and meters_among(labels) and not (is_chosen and position == named):
            return tuple(p for p in found if p != position), position
    # A meter may write only the register that counts, so that no time has two rows.
    for position in (p for p in candidates[:30] if p not in found):
        labels = list(table.column(position).unique())
        if len(labels) <= 24 and any(register.sign == -1 for register in meters_among(labels).values()):
            return found, position
    return found, None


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


def _codes(table: Table, position: int) -> NDArray[np.intp]:
    return pd.factorize(table.column(position))[0]


def _joint(codes: list[NDArray[np.intp]]) -> NDArray[np.intp]:
    joint = codes[0]
    for other in codes[1:]:
        joint = pd.factorize(joint * (other.max() + 1) + other)[0]
    return joint
