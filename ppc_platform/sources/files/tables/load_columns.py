"""Which columns of numbers are load, and which only stand beside it."""

import pandas as pd

from ppc_platform.sources.batch import ImportOptions, NoData, Unreadable, listed
from ppc_platform.sources.files.tables.headers import means, says_only, unit_in
from ppc_platform.sources.files.tables.registers import meters_among, register_in


def load_columns(
    headers: list[str], left: list[int], numeric: list[int], samples: "list[pd.Series[str]]", options: ImportOptions
) -> list[int]:
    left = [p for p in left if len(samples[p]) and not means(headers[p], "other")]
    # "Energy type" holds labels, while a load with mistyped numbers must be refused.
    left = [p for p in left if not numeric or samples[p].str.contains(r"\d").any()]
    left = [p for p in left if not (means(headers[p], "fuel") and says_only(headers[p], "fuel", "load", "reading"))]
    is_beside = {p: means(headers[p], "beside") or means(headers[p], "fuel") for p in left}
    is_load = [p for p in left if means(headers[p], "load")]
    is_load = [p for p in is_load if not is_beside[p]] or is_load
    plausible = [p for p in left if p in numeric or p in is_load]
    plausible = [p for p in plausible if not (is_beside[p] and says_only(headers[p], "beside", "load"))] or plausible
    is_load = [p for p in is_load if p in plausible]
    if not plausible:
        raise NoData("it has dates, but no column of load or weather. To import a regressor, name it with --regressor")
    if options.wide:
        return plausible
    if registers := _register_columns(headers, [p for p in plausible if p in numeric], is_load):
        return registers
    with_unit = [p for p in plausible if unit_in(headers[p]) or means(headers[p], "value")]
    candidates = [p for p in is_load if p in numeric] or is_load or with_unit or plausible
    if len(candidates) == 1 or (len(candidates) >= 3 and len(candidates) == len(plausible) and not options.series):
        return candidates
    raise Unreadable(
        f"{listed([headers[p] for p in candidates])} could each be the load: choose with --load-column, or add "
        "--wide to import each as a series"
    )


def _register_columns(headers: list[str], numeric: list[int], is_load: list[int]) -> list[int]:
    """Beside a plain load, import and export are the flows of a grid, not the registers of a meter."""
    registers = meters_among([headers[p] for p in numeric])
    found = [p for p in numeric if headers[p] in registers]
    plain = [p for p in is_load if not (register := register_in(headers[p])).sign and not register.tariff]
    is_metered = all(p in found and _is_energy(headers[p]) for p in plain)
    has_energy = all(_is_energy(headers[p]) for p in found)
    is_aside = has_energy and not any(p in found or _is_energy(headers[p]) or not unit_in(headers[p]) for p in plain)
    is_named = any(register.sign for register in registers.values())
    return found if (is_metered or is_aside) and (is_named or len(found) == len(numeric) or has_energy) else []


def _is_energy(header: str) -> bool:
    return (unit_in(header) or ("", False))[1]
