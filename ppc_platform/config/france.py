"""The French defaults. Nothing else in the package assumes France, the readers of French publishers aside."""

# SYNOP station: latitude, longitude, weight in the national temperature. The weights derive from RTE's.
STATIONS = {
    "07149": (48.717, 2.384, 0.225),  # Paris
    "07481": (45.727, 5.078, 0.0825),  # Lyon
    "07255": (47.059, 2.360, 0.057),  # Bourges
    "07690": (43.649, 7.209, 0.048),  # Nice
    "07110": (48.444, -4.412, 0.042),  # Brest
    "07130": (48.069, -1.734, 0.042),  # Rennes
    "07222": (47.150, -1.609, 0.042),  # Nantes
    "07240": (47.444, 0.727, 0.042),  # Tours
    "07510": (44.831, -0.691, 0.04),  # Bordeaux
    "07621": (43.188, 0.000, 0.04),  # Tarbes
    "07643": (43.577, 3.963, 0.04),  # Montpellier
    "07434": (45.861, 1.175, 0.032),  # Limoges
    "07015": (50.570, 3.098, 0.03),  # Lille
    "07181": (48.581, 5.960, 0.03),  # Nancy
    "07460": (45.787, 3.149, 0.0275),  # Clermont-Ferrand
    "07027": (49.180, -0.456, 0.025),  # Caen
    "07650": (43.438, 5.216, 0.024),  # Marseille
    "07005": (50.136, 1.834, 0.02),  # Abbeville
    "07299": (47.614, 7.510, 0.02),  # Mulhouse
    "07630": (43.621, 1.379, 0.016),  # Toulouse
    "07747": (42.737, 2.873, 0.016),  # Perpignan
    "07168": (48.325, 4.020, 0.015),  # Troyes
    "07577": (44.581, 4.733, 0.012),  # Montélimar
    "07661": (43.079, 5.941, 0.012),  # Toulon
    "07190": (48.550, 7.640, 0.01),  # Strasbourg
    "07280": (47.268, 5.088, 0.01),  # Dijon
}

# EDF's classes, as the paper gives them. Monday is 1.
DAY_CLASSES = ((1,), (2, 3, 4), (5,), (6,), (7,))
MONTH_CLASSES = ((12, 1, 2), (3,), (4, 5), (6, 7, 9), (8,), (10,), (11,))
CHRISTMAS = ("12-20", "01-03")

# Stations that only the regions use: latitude, longitude.
REGIONAL_STATIONS = {
    "07037": (49.383, 1.182),  # Rouen
    "07072": (49.210, 4.155),  # Reims
    "07139": (48.446, 0.110),  # Alençon
    "07335": (46.594, 0.314),  # Poitiers
}
# Each region's stations, weighted roughly by the people who live near them.
REGIONS: dict[str, dict[str, float]] = {
    "auvergne-rhone-alpes": {"07481": 7, "07460": 2, "07577": 1},
    "bourgogne-franche-comte": {"07280": 7, "07299": 2, "07168": 1},
    "bretagne": {"07130": 6, "07110": 4},
    "centre-val-de-loire": {"07240": 5, "07255": 3, "07149": 2},
    "grand-est": {"07181": 4, "07190": 2, "07299": 1.5, "07072": 1.5, "07168": 1},
    "hauts-de-france": {"07015": 7, "07005": 3},
    # Orly has neighbours so that an outage there does not leave the region without weather.
    "ile-de-france": {"07149": 5, "07037": 2, "07072": 1.5, "07168": 1.5},
    "normandie": {"07037": 5, "07027": 4, "07139": 1},
    "nouvelle-aquitaine": {"07510": 5, "07335": 2, "07434": 1.5, "07621": 1.5},
    "occitanie": {"07630": 4, "07643": 4, "07747": 1, "07621": 1},
    "pays-de-la-loire": {"07222": 6, "07240": 2, "07139": 2},
    "provence-alpes-cote-d-azur": {"07650": 5, "07690": 3, "07661": 2},
}
