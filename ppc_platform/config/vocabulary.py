"""The names that commands and settings share. It imports nothing heavy, as help texts need it."""

from typing import Literal, get_args

Weather = Literal["observed", "forecast", "none"]
# Any name in `models/registry.py`.
ModelName = str
BandName = Literal["calibrated", "chi2", "ecdf", "ecdf_r", "pointwise"]

WEATHERS: tuple[Weather, ...] = get_args(Weather)
BANDS: tuple[BandName, ...] = get_args(BandName)
