"""Old import paths and names. They resolve through the table below, with a DeprecationWarning, and nowhere else."""

import sys
import warnings
from collections.abc import Callable, Sequence
from functools import wraps
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

# Paths are inside ppc_platform. A row is one of:
#   "old.module": "new.module"
#   "current.module:old_name": "new_name", or "other.module:new_name"
#   "current.module:Class.old_attribute": "new_attribute", which covers the constructor's keyword too
MOVED = {
    "forecasters": "models",
    "forecasters.adaptive": "models.adaptive",
    "forecasters.adaptive.aggregation": "models.adaptive.aggregation",
    "forecasters.adaptive.blocks": "models.adaptive.features.blocks",
    "forecasters.adaptive.days": "models.adaptive.features.days",
    "forecasters.adaptive.experts": "models.adaptive.experts",
    "forecasters.adaptive.lags": "models.adaptive.features.lags",
    "forecasters.adaptive.model": "models.adaptive.model",
    "forecasters.adaptive.ridge": "models.learners.ridge",
    "forecasters.adaptive.slots": "models.learners.slots",
    "forecasters.adaptive.views": "models.adaptive.features.temperature",
    "forecasters.adaptive.weather": "models.adaptive.features.temperature",
    "forecasters.arma": "models.baselines.arma",
    "forecasters.baseline": "models.baselines.baseline",
    "forecasters.calibration": "forecasting.bands.calibration",
    "forecasters.gam": "models.baselines.gam",
    "forecasters.inputs": "models.inputs",
    "forecasters.issue": "forecasting.forecaster",
    "forecasters.jobs": "forecasting.jobs",
    "forecasters.ladder": "forecasting.screening.fallbacks",
    "forecasters.naive": "models.baselines.naive",
    "forecasters.ppc": "models.ppc",
    "forecasters.profile": "models.profile",
    "forecasters.protocol": "models.protocol",
    "forecasters.reconciliation": "forecasting.reconciliation",
    "forecasters.records": "forecasting.records",
    "forecasters.replays": "forecasting.bands.errors",
    "forecasters.sar": "models.baselines.sar",
    "forecasters.smoothing": "models.learners.running",
    "forecasters.splines": "models.baselines.splines",
    "models.smoothing": "models.learners.running",
    "models.adaptive.ridge": "models.learners.ridge",
    "models.adaptive.slots": "models.learners.slots",
    "models.adaptive.blocks": "models.adaptive.features.blocks",
    "models.adaptive.days": "models.adaptive.features.days",
    "models.adaptive.lags": "models.adaptive.features.lags",
    "models.adaptive.weather": "models.adaptive.features.temperature",
    "models.adaptive.weather_features": "models.adaptive.features.temperature",
    "forecasting.issue": "forecasting.forecaster",
    "forecasting.fallbacks": "forecasting.screening.fallbacks",
    "forecasting.calibration": "forecasting.bands.calibration",
    "forecasting.backtest_errors": "forecasting.bands.errors",
    "france": "config.france",
    "home": "config.home",
    "settings": "config.settings",
    "vocabulary": "config.vocabulary",
    "curves.runs": "curves.weather.runs",
    "curves.spline": "curves.weather.spline",
    "curves.stations": "curves.weather.stations",
    "sources.archives": "sources.files.archives",
    "sources.cells": "sources.files.cells",
    "sources.download": "sources.feeds.download",
    "sources.http": "sources.feeds.http",
    "sources.meteo_france": "sources.feeds.meteo_france",
    "sources.numbers": "sources.files.numbers",
    "sources.odre": "sources.feeds.odre",
    "sources.open_meteo": "sources.feeds.open_meteo",
    "sources.rte": "sources.files.rte",
    "sources.synop": "sources.files.synop",
    "sources.tables": "sources.files.tables",
    "sources.tables.headers": "sources.files.tables.headers",
    "sources.tables.instants": "sources.files.tables.instants",
    "sources.tables.layout": "sources.files.tables.layout",
    "sources.tables.reader": "sources.files.tables.reader",
    "sources.tables.roles": "sources.files.tables.roles",
    "sources.times": "sources.files.times",
    "sources.units": "sources.batch",
    "method.covariance": "method.fitting",
    "method.decomposition": "method.fitting",
    "method.leave_one_out": "method.sets",
    "method.penalties": "method.selection",
    "sources.workbooks": "sources.files.workbooks",
    "pipeline.alerts": "pipeline.monitor.alerts",
    "pipeline.catching_up": "pipeline.monitor.catching_up",
    "pipeline.curves": "pipeline.ingest.curves",
    "pipeline.decisions": "pipeline.publish.exports",
    "pipeline.fetching": "pipeline.ingest.fetching",
    "pipeline.figures": "pipeline.publish.figures",
    "pipeline.forecasting": "pipeline.forecast.execution",
    "pipeline.health": "pipeline.monitor.health",
    "pipeline.histories": "pipeline.forecast.histories",
    "pipeline.importing": "pipeline.ingest.importing",
    "pipeline.inbox": "pipeline.ingest.inbox",
    "pipeline.noon": "pipeline.forecast.execution",
    "pipeline.outbox": "pipeline.publish.outbox",
    "pipeline.places": "pipeline.ingest.places",
    "pipeline.plan": "pipeline.forecast.plan",
    "pipeline.rebuilding": "pipeline.forecast.rebuilding",
    "pipeline.reporting": "pipeline.publish.reporting",
    "pipeline.request": "pipeline.forecast.request",
    "pipeline.scoring": "pipeline.forecast.scoring",
    "pipeline.subscriptions": "pipeline.ingest.subscriptions",
    "pipeline.workers": "pipeline.executors",
    "warehouse.copies": "warehouse.backups",
    "warehouse.curves": "warehouse.queries.curves",
    "warehouse.exports": "warehouse.queries.exports",
    "warehouse.fetches": "warehouse.queries.fetches",
    "warehouse.forecasts": "warehouse.queries.write_forecasts",
    "warehouse.raw": "warehouse.queries.raw",
    "warehouse.recall": "warehouse.queries.read_forecasts",
    "warehouse.resuming": "warehouse.queries.write_forecasts",
    "warehouse.scores": "warehouse.queries.scores",
    "warehouse.selection": "warehouse.queries.read_forecasts",
    "warehouse.summaries": "warehouse.queries.summaries",
    "warehouse.totals": "warehouse.queries.totals",
    "warehouse.undoing": "warehouse.queries.undoing",
    "warehouse.vitals": "warehouse.queries.health_queries",
    "pipeline.forecast.workers": "pipeline.executors",
    "defs.assets.curves": "defs.assets.derived",
    "defs.assets.scores": "defs.assets.derived",
    "defs.assets.publishing": "defs.assets.derived",
    "defs.simulations": "defs.jobs",
    "warehouse.queries.resuming": "warehouse.queries.write_forecasts",
    "pipeline.publish.scenario_exports": "pipeline.publish.exports",
    "pipeline.forecast.noon": "pipeline.forecast.execution",
    "report.track_record": "report.series",
    "warehouse.queries.selection": "warehouse.queries.read_forecasts",
    "cli.understood": "cli.import_summary",
    "defs.curves": "defs.assets.derived",
    "defs.forecasts": "defs.assets.forecasts",
    "defs.instance": "defs.runtime.instance",
    "defs.launch": "defs.runtime.launch",
    "defs.metadata": "defs.assets.metadata",
    "defs.publishing": "defs.assets.derived",
    "defs.raw": "defs.assets.raw",
    "defs.runs": "defs.runtime.dagster_runs",
    "defs.scores": "defs.assets.derived",
    "defs.services": "defs.runtime.services",
    "defs.sql": "defs.assets.sql",
    "curves.weather.runs:Run": "WeatherRun",
    "curves.weather.runs:Runs": "WeatherRuns",
    "evaluation.decisions:totals": "peak_and_energy",
    "forecasting.bands.errors:Replays": "BacktestErrors",
    "forecasting.screening.fallbacks:FallbackPolicy.rung": "fallback",
    "forecasting.screening.fallbacks:Ladder": "FallbackPolicy",
    "forecasting.screening.fallbacks:Rung": "Fallback",
    "forecasting.records:Silence": "SkippedForecast",
    "models.adaptive.experts:Expert.caution": "penalty_scale",
    "models.adaptive.experts:Problem": "retired:Problem",
    "models.adaptive.experts:EXPERTS": "retired:EXPERTS",
    "models.adaptive.experts:CAUTIOUS": "retired:CAUTIOUS",
    "models.adaptive.aggregation:aggregate": "retired:aggregate",
    "models.adaptive.features.temperature:weather_views": "retired:weather_views",
    "models.adaptive.features.temperature:change_blocks": "retired:change_blocks",
    "models.learners.ridge:walk_forward": "retired:walk_forward",
    "models.learners.running:running_means": "retired:running_means",
    "models.learners.slots:slot_coefficients": "retired:slot_coefficients",
    "models.adaptive.features.temperature:View": "WeatherFeatures",
    "models.inputs:Inputs.delay": "days_until_known",
    "models.inputs:Inputs.leads": "window_days",
    "models.inputs:Inputs.width": "window_slots",
    "models.inputs:or_else": "fill_nan",
    "models.inputs:whole": "complete_rows",
    "pipeline.monitor.catching_up:Arrears": "MissedWork",
    "pipeline.monitor.catching_up:arrears": "missed_work",
    "report.series:Evidence": "SeriesReportData",
    "config.vocabulary:MODELS": "models.registry:MODELS",
    "models.adaptive.model:MIN_DAYS": "forecasting.screening.fallbacks:MIN_DAYS",
    "curves.weather.stations:VARIABLES": "config.weather_variables:VARIABLES",
    "pipeline.forecast.plan:Plan.run": "key",
}

_PREFIX = f"{__package__}."
_MODULES = {_PREFIX + old: _PREFIX + new for old, new in MOVED.items() if ":" not in old}
_NAMES: dict[str, dict[str, str]] = {}
for _old, _new in MOVED.items():
    if ":" in _old:
        _NAMES.setdefault(_PREFIX + _old.partition(":")[0], {})[_old.partition(":")[2]] = _new
_PARENTS = {old.rpartition(".")[0] for old in _MODULES}


def install(package: ModuleType) -> None:
    sys.meta_path.insert(0, _Finder())
    _add_old_names(package)


def _warn(old: str, new: str) -> None:
    warnings.warn(f"{old} is now {new}", DeprecationWarning, stacklevel=3)


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        if name in _MODULES:
            return ModuleSpec(name, _Alias(), is_package=name in _PARENTS)  # type: ignore[arg-type]
        if (name in _NAMES or name in _PARENTS) and (spec := PathFinder.find_spec(name, path)) and spec.loader:
            execute = spec.loader.exec_module

            def execute_and_add_old_names(module: ModuleType) -> None:
                execute(module)
                _add_old_names(module)

            spec.loader.exec_module = execute_and_add_old_names  # type: ignore[method-assign]
            return spec
        return None


class _Alias:
    """An old module is the new one itself, so that both paths share classes and state. An old package stays empty."""

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__
        _warn(old, _MODULES[old])
        if old in _PARENTS:
            _add_old_names(module)
        else:
            sys.modules[old] = import_module(_MODULES[old])


def _add_old_names(module: ModuleType) -> None:
    here, own_lookup = module.__name__, vars(module).get("__getattr__")
    renamed = {old: new for old, new in _NAMES.get(here, {}).items() if "." not in old}

    def lookup(name: str) -> object:
        if name in renamed:
            other, _, new = renamed[name].rpartition(":")
            home = _PREFIX + other if other else here
            _warn(f"{here}.{name}", f"{home}.{new}")
            return getattr(import_module(home), new)
        if (path := f"{here}.{name}") in _MODULES:
            _warn(path, _MODULES[path])
            return import_module(path if path in _PARENTS else _MODULES[path])
        if name == "__all__" and renamed:
            return [*(name for name in vars(module) if name[0] != "_"), *renamed]
        if own_lookup:
            return own_lookup(name)
        raise AttributeError(f"module {here!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = lookup
    for old, new in _NAMES.get(here, {}).items():
        if old not in renamed:
            owner, attribute = old.split(".")
            _add_old_attribute(getattr(module, owner), attribute, new)


def _add_old_attribute(owner: Any, old: str, new: str) -> None:
    def read(instance: object) -> object:
        _warn(f"{owner.__name__}.{old}", new)
        return getattr(instance, new)

    setattr(owner, old, property(read))
    if new in getattr(owner, "__dataclass_fields__", ()):
        initialize: Callable[..., None] = owner.__init__

        @wraps(initialize)
        def with_old_keyword(*arguments: object, **keywords: object) -> None:
            if old in keywords:
                _warn(f"{owner.__name__}({old}=)", new)
                keywords[new] = keywords.pop(old)
            initialize(*arguments, **keywords)

        owner.__init__ = with_old_keyword
