"""What a column's header says."""

import re

from ppc_platform.sources.files.cells import plain

_UNITS = {"w": "W", "kw": "kW", "mw": "MW", "gw": "GW"}
_SPELT = {"watt": "w", "kilowatt": "kw", "megawatt": "mw", "gigawatt": "gw"}
_TEXTS = {
    "time": "time date datetime timestamp ts day horodate horodatage jour temps instant utc start debut period periode "
    "ds datum zeit zeitstempel zeitpunkt fecha tijd tijdstip data giorno dia changed 日付 日時 年月日",
    "start": "start starting begin beginning from debut von beginn anfang desde inicio van inizio dalle",
    "end": "end ending ended fin to until he bis ende endzeit hasta final tot eind einde eindtijd fine alle fim ate",
    "clock": "time hour hours heure heures hr he h period periode slot interval intervalle sp pas creneau zeit uhrzeit "
    "stunde viertelstunde hora horas periodo intervalo tijd uur kwartier ora ore quarto 時刻 時間",
    "load": "load demand power consumption usage energy consommation conso charge puissance demande energie soutirage "
    "electricity electricite verbrauch stromverbrauch leistung wirkleistung wirkenergie lastgang netzlast gesamtlast "
    "consumo demanda potencia carga energia verbruik stroomverbruik vermogen belasting elektriciteit stroom consumi "
    "carico potenza fabbisogno 実績 当日実績 需要 電力 使用量 電力量 使用電力量",
    "value": "value values valeur valeurs reading y state volume quantity wert messwert menge valor waarde valore",
    "reading": "reading readings cumulative counter register index totalizer odometer releve zahlerstand zaehlerstand "
    "lectura acumulado meterstand stand lettura leitura",
    "temperature": "temperature temperatures temp temperatur aussentemperatur temperatura temperatuur 気温",
    "plan": "plan planned planning schedule scheduled tariff tarif holiday holidays vacances school occupancy shift "
    "shifts regressor",
    "weather": "rain rainfall pluie precipitation precip snow snowfall neige pressure pression dew dewpoint visibility "
    "sunshine gust gusts direction radiation irradiance uv",
    "series": "series serie site region zone area meter compteur substation poste name nom id prm pdl perimetre",
    "unit": "unit units unite uom einheit unidad eenheid unita unidade 単位",
    "other": "forecast forecasted prevision price prix cost cout eur humidity humidite wind vent cloud nebulosite "
    "solar solaire index unnamed flag quality qualite status statut year annee month mois week semaine weekday holiday "
    "ferie voltage tension reactive comment commentaire note notes pas duration duree "
    "forecasts predicted prediction prognose vorhersage prevista previsto previsione previsao voorspelling 予測 予測値 "
    "prices costs preis strompreis kosten precio coste prijs prezzo costo preco custo usd gbp rrp lmp m3 therms co2 "
    "kvar kvarh mvar mvarh blindleistung reactiva reattiva reativa spannung 使用率",
    # Not electric load, unless the word is only part of a name such as Gas Works.
    "fuel": "gas gaz erdgas gasverbrauch gasverbruik water eau wasser agua acqua",
    "beside": "generation production interchange capacity frequency current erzeugung generacion produccion opwek "
    "productie produzione geracao producao",
    "filler": "total totale totaal gesamt net of de del di da do the in en meter active actif activa attiva ativa grid "
    "tariff tarif tarief rate register zone local interval",
    "import": "import imported imports offtake delivered soutirage soutiree bezug netzbezug afname levering geleverd "
    "importada importacion prelievo prelevata importacao",
    "export": "export exported exports injection received returned feedin injectee einspeisung netzeinspeisung "
    "injectie teruglevering teruggeleverd exportada exportacion vertida excedente excedentes immissione immessa "
    "injecao injetada exportacao",
    "tariff": "day night peak offpeak shoulder low high normal jour nuit hp hc hchp hchc pleines creuses tag nacht "
    "ht nt dag dal piek normaal laag hoog punta llano valle giorno notte vazio ponta cheias",
}
WORDS = {kind: frozenset(text.split()) for kind, text in _TEXTS.items()}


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
