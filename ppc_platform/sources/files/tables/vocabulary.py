"""The words of headers by meaning, without accents: English, French, German, Spanish, Dutch, Italian, Portuguese."""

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
