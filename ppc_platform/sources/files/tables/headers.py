"""What a column's header says."""

import re

from ppc_platform.sources.files.cells import plain
from ppc_platform.sources.files.tables.vocabulary import WORDS

_UNITS = {"w": "W", "kw": "kW", "mw": "MW", "gw": "GW"}
_SPELT = {"watt": "w", "kilowatt": "kw", "megawatt": "mw", "gigawatt": "gw"}


def words(header: str) -> list[str]:
    """`loadKW`, `load_kw` and `Load (kW)` have the same words."""
    return plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header)).split()


def means(header: str, kind: str) -> bool:
    said = words(header)
    # German for load, but only on its own.
    if kind == "load" and [word for word in said if word != "in" and not unit_in(word)] == ["last"]:
        return True
    if kind == "other" and (re.search(r"[€$£¥¢] ?(?:[/)\]]|$)", header) or "day ahead" in " ".join(said)):
        return True
    if kind == "other" and unit_in(header):
        said = [word for word in said if word != "index"]
    return any(word in WORDS[kind] or word.rstrip("0123456789") in WORDS[kind] for word in said)


def says_only(header: str, *kinds: str) -> bool:
    """Whether each word is a unit, a filler or of one of these kinds."""
    known = frozenset[str]().union(*(WORDS[kind] for kind in (*kinds, "filler")))
    return all(word in known or unit_in(word) for word in words(header))


def unit_in(header: str) -> tuple[str, bool] | None:
    """The unit of power that a header names, and whether it names it as energy."""
    header = re.sub(r"(?i)(watts?)[ -]?(?:hours?|heures?|stunden?|uur|hora|ora)", r"\1h", header)
    header = re.sub(r"(?i)(?<![^\W_])(k|kilo|mega)[ _-](?=w)", r"\1", header)
    header = re.sub(r"(?i)(?<![^\W_])([kmg]w)[ _.·-]h(?![^\W_])|(?<![^\W_])([mg])[ _](wh?)(?![^\W_])", _joined, header)
    # Energy per hour is power.
    header = re.sub(r"(?i)(wh?)h ?/ ?h\b", r"\1", re.sub("[万千]", " ", header))
    for word in reversed(words(header)):
        word = re.sub("watts?h$", "wh", word).replace("kilowh", "kwh").replace("megawh", "mwh")
        word = _SPELT.get(word.removesuffix("s"), word)
        if word.removesuffix("h") in _UNITS:
            return _UNITS[word.removesuffix("h")], word.endswith("h")
    return None


def _joined(found: re.Match[str]) -> str:
    return "".join(filter(str.isalpha, found[0]))


def is_temperature(header: str) -> bool:
    return means(header, "temperature") or "°" in header.replace("n°", "").replace("N°", "")


def is_utc(header: str) -> bool:
    return bool({"utc", "gmt"} & set(words(header)))


def is_issue_time(header: str) -> bool:
    said = [word for word in words(header) if word not in ("utc", "gmt", "at", "time", "date", "forecast")]
    return said in (["issued"], ["issue"], ["issuedat"])
