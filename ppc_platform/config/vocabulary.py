"""The names that commands and settings share. It imports nothing heavy, as help texts need it."""

from typing import Literal, get_args

Weather = Literal["observed", "forecast", "none"]
ModelName = Literal["adaptive", "ppc", "gam", "sar", "sarx", "naive"]
BandName = Literal["calibrated", "chi2", "ecdf", "ecdf_r", "pointwise"]

WEATHERS: tuple[Weather, ...] = get_args(Weather)
MODELS: tuple[ModelName, ...] = get_args(ModelName)
BANDS: tuple[BandName, ...] = get_args(BandName)
