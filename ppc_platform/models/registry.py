"""The models by name. A model is imported only when it is used, so that help and settings can list them quickly."""

from __future__ import annotations

from collections.abc import Callable, Iterator, MutableMapping
from functools import cached_property
from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING

from ppc_platform.errors import Refusal

if TYPE_CHECKING:
    from ppc_platform.config.settings import Settings
    from ppc_platform.models.inputs import Inputs
    from ppc_platform.models.protocol import Forecaster

ENTRY_POINT_GROUP = "ppc_platform.models"
_BUILT_IN = {
    "adaptive": "ppc_platform.models.adaptive.model:Adaptive",
    "pretrained": "ppc_platform.models.pretrained.model:Pretrained",
    "ppc": "ppc_platform.models.ppc:Ppc",
    "gam": "ppc_platform.models.baselines.gam:Gam",
    "sar": "ppc_platform.models.baselines.sar:Sar",
    "sarx": "ppc_platform.models.baselines.sar:Sarx",
    "naive": "ppc_platform.models.baselines.naive:Naive",
    "chronos": "ppc_platform.models.chronos:Chronos",
}
# The models of a default install.
MODELS = tuple(name for name in _BUILT_IN if name != "chronos")

ModelClass = Callable[["Inputs"], "Forecaster"]


class _Registry(MutableMapping[str, ModelClass]):
    """The built-in models, those that installed packages declare, and any that a program assigns."""

    @cached_property
    def _entries(self) -> dict[str, EntryPoint | ModelClass]:
        entries: dict[str, EntryPoint | ModelClass] = {
            name: EntryPoint(name, target, ENTRY_POINT_GROUP) for name, target in _BUILT_IN.items()
        }
        for entry in sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda entry: entry.name):
            # Stored forecasts name their model, so no package may take over a built-in name.
            entries.setdefault(entry.name, entry)
        return entries

    def __getitem__(self, name: str) -> ModelClass:
        entry = self._entries[name]
        if not isinstance(entry, EntryPoint):
            return entry
        try:
            model: ModelClass = entry.load()
        except (ImportError, AttributeError) as error:
            raise Refusal(f"the model {name!r} cannot be loaded from {entry.value}: {error}") from error
        return model

    def __setitem__(self, name: str, model: ModelClass) -> None:
        self._entries[name] = model

    def __delitem__(self, name: str) -> None:
        del self._entries[name]

    def __contains__(self, name: object) -> bool:
        return name in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)


FORECASTERS: MutableMapping[str, ModelClass] = _Registry()


def check_model_name(name: str) -> str:
    if name not in FORECASTERS:
        raise ValueError(f"there is no model {name!r}: choose from {', '.join(FORECASTERS)}")
    return name


def check_models(settings: Settings, source: str) -> Settings:
    """Refuse settings that name an unknown model. `source` says where they come from."""
    # Help texts import this module, and should not wait for the settings.
    from ppc_platform.config.settings import check_names

    check_names(settings.forecast.models, check_model_name, f"{source}: forecast.models")
    check_names(settings.adaptive.guests, check_model_name, f"{source}: adaptive.guests")
    return settings


def is_built_in(name: str) -> bool:
    entry = getattr(FORECASTERS, "_entries", {}).get(name)
    return name in MODELS and isinstance(entry, EntryPoint)


def falls_back(name: str) -> bool:
    """Whether a weekly profile stands in when the model has no forecast. A class opts out with `falls_back = False`."""
    return bool(getattr(FORECASTERS[name], "falls_back", True))


def least_days(name: str) -> int | None:
    """The days of load that a model with quantiles of its own needs, as its class says."""
    return getattr(FORECASTERS[name], "least_days", None)


def check_usable(name: str, settings: Settings) -> None:
    """Refuse a model that cannot run here, as its class's own `check(settings)` finds."""
    getattr(FORECASTERS[name], "check", lambda _: None)(settings)
