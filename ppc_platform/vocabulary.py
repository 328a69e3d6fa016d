"""The names that commands and settings share. It imports nothing heavy, as help texts need it."""

from typing import Literal, get_args

Weather = Literal["observed", "forecast", "none"]
ModelName = Literal["ppc", "gam", "sar", "sarx", "naive"]

WEATHERS: tuple[Weather, ...] = get_args(Weather)
MODELS: tuple[ModelName, ...] = get_args(ModelName)
