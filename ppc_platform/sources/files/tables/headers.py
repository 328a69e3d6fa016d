"""What a column's header says, in English or French."""

import re

from ppc_platform.sources.files.cells import plain

_WORDS = {
    "time": "time date datetime timestamp ts day horodate horodatage jour temps instant utc "
    "start debut period periode ds",
    "end": "end ending fin to until",
    "clock": "time hour hours heure heures hr he h period periode slot interval intervalle sp pas creneau",
    "load": "load demand power consumption usage energy consommation conso charge puissance demande energie soutirage",
    "value": "value values valeur valeurs reading y",
    "temperature": "temperature temperatures temp",
    "plan": "plan planned planning schedule scheduled tariff tarif holiday holidays vacances school occupancy shift "
    "shifts regressor",
    "weather": "rain rainfall pluie precipitation precip snow snowfall neige pressure pression dew dewpoint visibility "
    "sunshine gust gusts direction radiation irradiance uv",
    "series": "series serie site region zone area meter compteur substation poste name nom id prm pdl perimetre",
    "unit": "unit units unite",
    "other": "forecast forecasted prevision price prix cost cout eur humidity humidite wind vent cloud nebulosite "
    "solar solaire index unnamed flag quality qualite status statut year annee month mois week semaine weekday holiday "
    "ferie voltage tension reactive comment commentaire note notes pas duration duree",
}
_UNITS = {"w": "W", "kw": "kW", "mw": "MW", "gw": "GW"}
_SPELT = {"watt": "w", "kilowatt": "kw", "megawatt": "mw", "gigawatt": "gw"}


def words(header: str) -> list[str]:
    """`loadKW`, `load_kw` and `Load (kW)` have the same words."""
    return plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header)).split()


def means(header: str, kind: str) -> bool:
    return any(word.rstrip("0123456789") in _WORDS[kind].split() for word in words(header))


def unit_in(header: str) -> tuple[str, bool] | None:
    """The unit of power that a header names, and whether it names it as energy."""
    for word in reversed(words(header)):
        word = _SPELT.get(word.removesuffix("s"), word)
        if word.removesuffix("h") in _UNITS:
            return _UNITS[word.removesuffix("h")], word.endswith("h")
    return None


def is_temperature(header: str) -> bool:
    return means(header, "temperature") or "°" in header.replace("n°", "").replace("N°", "")


def is_utc(header: str) -> bool:
    return bool({"utc", "gmt"} & set(words(header)))


def is_issue_time(header: str) -> bool:
    said = [word for word in words(header) if word not in ("utc", "gmt", "at", "time", "date", "forecast")]
    return said in (["issued"], ["issue"], ["issuedat"])
