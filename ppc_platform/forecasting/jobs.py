"""The unit of work that a worker gets. It holds arrays and settings, and needs no disk."""

import os
from dataclasses import dataclass
from datetime import date
from functools import cache
from importlib import import_module
from pathlib import Path

from threadpoolctl import ThreadpoolController

from ppc_platform.config.settings import Settings, check_names
from ppc_platform.config.vocabulary import ModelName, Weather
from ppc_platform.curves.history import History
from ppc_platform.forecasting.forecaster import forecast_days
from ppc_platform.forecasting.records import Forecast, SkippedForecast
from ppc_platform.forecasting.state.stores import Store
from ppc_platform.models.registry import check_model_name


@dataclass(frozen=True)
class Job:
    """`batch` names the jobs whose results are reconciled and stored together, and `batch_size` counts them.

    The results of the `urgent` jobs go out as soon as the last of them is in. A job `joins_late` if
    series that a sum ties it to have gone out already, and so cannot be moved to agree with it. Models carry their
    state from day to day in the folder `state`.
    """

    history: History
    settings: Settings
    models: tuple[ModelName, ...]
    weather: Weather
    days: tuple[date, ...]
    batch: str
    batch_size: int
    urgent: bool = False
    joins_late: bool = False
    state: Path | Store | None = None


def run_job(job: Job) -> list[Forecast | SkippedForecast]:
    # An unknown guest would otherwise look like a failing model, for which a fallback stands in.
    check_names(job.settings.adaptive.guests, check_model_name, "cannot forecast: adaptive.guests")
    # The matrices are small: BLAS threads would only compete with the other workers.
    with thread_pools().limit(limits=1):
        return [
            entry
            for model in job.models
            for entry in forecast_days(job.history, job.settings, model, job.weather, job.days, _state_folder(job))
        ]


def _state_folder(job: Job) -> Path | Store | None:
    """A worker on another machine does not see the home, and has state only if it is given a folder of its own."""
    if not isinstance(job.state, Path):
        return job.state
    if own := os.environ.get("PPC_STATE"):
        return Path(own)
    return job.state if job.state.parent.is_dir() else None


@cache
def thread_pools() -> ThreadpoolController:
    # It finds only the libraries that are loaded, and SciPy has a BLAS of its own.
    import_module("scipy.linalg")
    return ThreadpoolController()
