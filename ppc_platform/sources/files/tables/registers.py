"""One meter's registers, such as day and night or import and export, and the net load that they make."""

import re
from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from ppc_platform.sources.files.tables.headers import WORDS, means, unit_in, words

_OBIS = r"(?<![\d.])([12])\.(?:8|29)\.(\d)"
_NOT_A_NAME = WORDS["filler"] | WORDS["load"] | WORDS["value"] | WORDS["reading"] | {"heures", "sensor", "from", "to"}


@dataclass(frozen=True)
class Register:
    """`meter` is what is left of the label. `sign` is None if the label names no direction."""

    meter: str
    sign: int | None
    tariff: str


def register_in(label: str) -> Register:
    obis = re.search(_OBIS, label)
    text = re.sub(r"(?i)(off|feed)[ _-](peak|in)\b", r"\1\2", re.sub(r"\d-\d:|" + _OBIS, " ", label))
    text = re.sub(
        r"(?i)(?:tariff?|tarief|rate|register)[ _]?(\d)", r" t\1 ", text.replace("A+", "import").replace("A-", "export")
    )
    said = [word for word in words(text) if not unit_in(word) and word not in ("k", "m")]
    tariffs = [word for word in said if word in WORDS["tariff"] or re.fullmatch(r"[tfp][1-6]", word)]
    sign = -1 if WORDS["export"] & set(said) else 1 if WORDS["import"] & set(said) else None
    if obis:
        sign, tariffs = 1 if obis[1] == "1" else -1, [obis[2].strip("0")]
    rest = [word for word in said if word not in (*tariffs, *_NOT_A_NAME, *WORDS["import"], *WORDS["export"])]
    return Register(" ".join(rest), sign, " ".join(tariffs))


def meters_among(labels: list[str]) -> dict[str, Register]:
    """The labels that are registers, with at least two to a meter. A total stands for the tariffs that it sums."""
    meters: dict[str, dict[str, Register]] = defaultdict(dict)
    for label in labels:
        register = register_in(label)
        if register.sign or register.tariff or means(label, "load"):
            meters[register.meter][label] = register
    found: dict[str, Register] = {}
    for registers in meters.values():
        kinds = {(register.sign or 1, register.tariff) for register in registers.values()}
        if len(kinds) == len(registers) > 1:
            found |= {label: r for label, r in registers.items() if not r.tariff or (r.sign or 1, "") not in kinds}
    return found


def take_turns(activity: pd.DataFrame) -> bool:
    """Whether one column at a time counts, as tariffs do. T1 and T2 may as well be two transformers."""
    return bool(((activity.fillna(0) != 0).sum(axis=1) > 1).mean() < 0.15)


def net_load(rows: pd.DataFrame, signs: dict[str, int], needs_all: bool) -> pd.DataFrame:
    """From rows of series, register, time and load, one for each series and time, with their other columns.

    A tariff may have no rows while another is in force, and an export none while nothing is fed in. But where a value
    is missing that the file would have written, the net load is unknown.
    """
    rows = rows.assign(sign=rows["register"].map(signs))
    moments = [rows["series"], rows["time"]]
    # Some files write exports as negative numbers.
    is_signed = rows.groupby(["series", "register"])["load"].transform("max") <= 0
    signed = rows["load"] * rows["sign"].mask(is_signed, 1)
    is_whole = pd.Series(True, rows.index)
    for part in ("register", "sign"):
        own = rows.groupby(["series", part])
        company = rows.groupby(moments)[part].transform("nunique") > 1
        is_always = own["time"].transform("nunique") >= 0.9 * rows.groupby("series")["time"].transform("nunique")
        is_needed = needs_all | (is_always & (company.groupby(rows["series"]).transform("mean") > 0.5))
        if part == "sign":
            # Imports that are written beside the exports are written always.
            is_beside = company.where(rows["sign"] < 0).astype(float).groupby(rows["series"]).transform("mean") > 0.5
            is_needed |= is_beside & (rows["sign"] > 0)
        needed = rows[part].where(is_needed)
        is_whole &= needed.groupby(moments).transform("nunique") == needed.groupby(rows["series"]).transform("nunique")
    rows = rows.assign(load=signed.groupby(moments).transform("sum"))
    return rows[is_whole].drop_duplicates(["series", "time"])
