"""The areas of ENTSO-E and EIA, and what a new home can take from each."""

from ppc_platform.sources.feeds.download import Area

# The EIC code and zone of each bidding zone, of the countries that have several, and of Germany's control areas.
_EUROPE = {
    "AL": ("10YAL-KESH-----5", "Europe/Tirane"),
    "AT": ("10YAT-APG------L", "Europe/Vienna"),
    "BA": ("10YBA-JPCC-----D", "Europe/Sarajevo"),
    "BE": ("10YBE----------2", "Europe/Brussels"),
    "BG": ("10YCA-BULGARIA-R", "Europe/Sofia"),
    "CH": ("10YCH-SWISSGRIDZ", "Europe/Zurich"),
    "CY": ("10YCY-1001A0003J", "Asia/Nicosia"),
    "CZ": ("10YCZ-CEPS-----N", "Europe/Prague"),
    "DE": ("10Y1001A1001A83F", "Europe/Berlin"),
    "DE_50HZ": ("10YDE-VE-------2", "Europe/Berlin"),
    "DE_AMPRION": ("10YDE-RWENET---I", "Europe/Berlin"),
    "DE_LU": ("10Y1001A1001A82H", "Europe/Berlin"),
    "DE_TENNET": ("10YDE-EON------1", "Europe/Berlin"),
    "DE_TRANSNET": ("10YDE-ENBW-----N", "Europe/Berlin"),
    "DK": ("10Y1001A1001A65H", "Europe/Copenhagen"),
    "DK_1": ("10YDK-1--------W", "Europe/Copenhagen"),
    "DK_2": ("10YDK-2--------M", "Europe/Copenhagen"),
    "EE": ("10Y1001A1001A39I", "Europe/Tallinn"),
    "ES": ("10YES-REE------0", "Europe/Madrid"),
    "FI": ("10YFI-1--------U", "Europe/Helsinki"),
    "FR": ("10YFR-RTE------C", "Europe/Paris"),
    "GB": ("10YGB----------A", "Europe/London"),
    "GB_NIR": ("10Y1001A1001A016", "Europe/London"),
    "GE": ("10Y1001A1001B012", "Asia/Tbilisi"),
    "GR": ("10YGR-HTSO-----Y", "Europe/Athens"),
    "HR": ("10YHR-HEP------M", "Europe/Zagreb"),
    "HU": ("10YHU-MAVIR----U", "Europe/Budapest"),
    "IE": ("10YIE-1001A00010", "Europe/Dublin"),
    "IE_SEM": ("10Y1001A1001A59C", "Europe/Dublin"),
    "IT": ("10YIT-GRTN-----B", "Europe/Rome"),
    "IT_CALA": ("10Y1001C--00096J", "Europe/Rome"),
    "IT_CNOR": ("10Y1001A1001A70O", "Europe/Rome"),
    "IT_CSUD": ("10Y1001A1001A71M", "Europe/Rome"),
    "IT_NORD": ("10Y1001A1001A73I", "Europe/Rome"),
    "IT_SARD": ("10Y1001A1001A74G", "Europe/Rome"),
    "IT_SICI": ("10Y1001A1001A75E", "Europe/Rome"),
    "IT_SUD": ("10Y1001A1001A788", "Europe/Rome"),
    "LT": ("10YLT-1001A0008Q", "Europe/Vilnius"),
    "LU": ("10YLU-CEGEDEL-NQ", "Europe/Luxembourg"),
    "LV": ("10YLV-1001A00074", "Europe/Riga"),
    "MD": ("10Y1001A1001A990", "Europe/Chisinau"),
    "ME": ("10YCS-CG-TSO---S", "Europe/Podgorica"),
    "MK": ("10YMK-MEPSO----8", "Europe/Skopje"),
    "MT": ("10Y1001A1001A93C", "Europe/Malta"),
    "NL": ("10YNL----------L", "Europe/Amsterdam"),
    "NO": ("10YNO-0--------C", "Europe/Oslo"),
    "NO_1": ("10YNO-1--------2", "Europe/Oslo"),
    "NO_2": ("10YNO-2--------T", "Europe/Oslo"),
    "NO_3": ("10YNO-3--------J", "Europe/Oslo"),
    "NO_4": ("10YNO-4--------9", "Europe/Oslo"),
    "NO_5": ("10Y1001A1001A48H", "Europe/Oslo"),
    "PL": ("10YPL-AREA-----S", "Europe/Warsaw"),
    "PT": ("10YPT-REN------W", "Europe/Lisbon"),
    "RO": ("10YRO-TEL------P", "Europe/Bucharest"),
    "RS": ("10YCS-SERBIATSOV", "Europe/Belgrade"),
    "SE": ("10YSE-1--------K", "Europe/Stockholm"),
    "SE_1": ("10Y1001A1001A44P", "Europe/Stockholm"),
    "SE_2": ("10Y1001A1001A45N", "Europe/Stockholm"),
    "SE_3": ("10Y1001A1001A46L", "Europe/Stockholm"),
    "SE_4": ("10Y1001A1001A47J", "Europe/Stockholm"),
    "SI": ("10YSI-ELES-----O", "Europe/Ljubljana"),
    "SK": ("10YSK-SEPS-----K", "Europe/Bratislava"),
    "UA": ("10Y1001C--00003F", "Europe/Kyiv"),
    "XK": ("10Y1001C--00100H", "Europe/Belgrade"),
}
# The others have years of hourly history, even where they publish quarter hours today.
_QUARTER_HOURLY = ("AT", "BE", "DE", "HU", "LU", "NL")
# Where the country's own calendar is too bare, that of the part with most of the load.
_SUBDIVISIONS = {"CH": "ZH", "GB": "ENG", "GB_NIR": "NIR"}

# Balancing authorities, then EIA's regions. One that spans several zones has the zone of most of its load.
_UNITED_STATES = {
    "America/New_York": "CPLE CPLW DUK FMPP FPC FPL GVL HST ISNE JEA LGEE NYIS PJM SC SCEG SEC TAL TEC "
    "CAR FLA MIDA NE NY US48",
    "America/Chicago": "AECI ERCO MISO SOCO SPA SWPP TVA CENT MIDW SE TEN TEX",
    "America/Denver": "EPE IPCO NWMT PACE PNM PSCO WACM WAUW",
    "America/Phoenix": "AZPS SRP TEPC WALC SW",
    "America/Los_Angeles": "AVA BANC BPAT CHPD CISO DOPD GCPD IID LDWP NEVP PACW PGE PSEI SCL TIDC TPWR CAL NW",
}

EIC_CODES = {name: code for name, (code, _) in _EUROPE.items()}
ENTSOE_AREAS = {
    name: Area(name, zone, name[:2], 15 if name[:2] in _QUARTER_HOURLY else 60, _SUBDIVISIONS.get(name))
    for name, (_, zone) in _EUROPE.items()
}
EIA_AREAS = {name: Area(name, zone, "US", 60) for zone, names in _UNITED_STATES.items() for name in names.split()}
