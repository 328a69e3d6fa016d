"""`LoadForecaster`, and the file that it is saved in."""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, time, timedelta
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pydantic_core import to_jsonable_python

import ppc_platform
from ppc_platform.api.functions import Run, options_of
from ppc_platform.api.histories import Histories, KeptCurves
from ppc_platform.api.reading import (
    Rows,
    WeatherTables,
    keyed_by_name,
    read_rows,
    settings_of,
    weather_tables,
    with_more_rows,
    with_weather,
)
from ppc_platform.api.result import Result
from ppc_platform.curves.grid import Grid
from ppc_platform.curves.weather.daily import REACH, DailyWeather
from ppc_platform.errors import BadInput, Refusal
from ppc_platform.files import replacing
from ppc_platform.forecasting.records import Forecast
from ppc_platform.forecasting.state.stores import MemoryStore
from ppc_platform.models.registry import check_usable
from ppc_platform.sources.frames import Tabular

_FORMAT, _FORMAT_VERSION = "ppc-platform LoadForecaster", 1
_MANIFEST = "forecaster.json"
_TABLES = ("load", "weather", "runs")
# Only a home uses these, and they hold addresses and passwords.
_UNSAVED_SECTIONS = ("checks", "cluster", "dagster", "fetch", "imports")
_SAVED_CHECK = "set_suspects_aside"
_DAMAGE = zipfile.BadZipFile, zlib.error, pa.ArrowException, EOFError, LookupError, OSError, RuntimeError, TypeError


class LoadForecaster:
    """A forecaster to keep: it learns once, takes new rows as they come, and gives what `forecast` would on them all.

    The arguments are those of `forecast`.

    Examples
    --------
    >>> import ppc_platform as ppc
    >>> data = ppc.example_data()
    >>> load, weather = data[["time", "load"]].dropna(), data[["time", "temperature"]]
    >>> model = ppc.LoadForecaster(country="DE").fit(load[:-24], weather=weather)
    >>> model.update(load[-24:]).predict()
    <Result: 1 forecast of 1 series by adaptive, issued 2025-06-30>
    """

    def __init__(
        self,
        *,
        timezone: str | None = None,
        country: str | None = None,
        subdivision: str | None = None,
        coordinates: tuple[float, float] | None = None,
        issue_time: str | time = "12:00",
        horizon_hours: int = 24,
        model: str | Sequence[str] = "adaptive",
        levels: Sequence[float] = (0.4, 0.9, 0.99),
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        chosen = timezone, country, subdivision, coordinates, issue_time, horizon_hours, model, levels, settings
        self._options = options_of(*chosen)
        checked = settings_of(keyed_by_name(self._options, {})[0], self._options["timezone"] or "UTC", 15)
        for name in checked.forecast.models:
            check_usable(name, checked)
        # One attribute, so that a thread that predicts during an update sees either the old or the new.
        self._learnt: tuple[Histories, MemoryStore] | None = None

    def fit(
        self, load: Tabular, *, weather: "Tabular | None" = None, weather_forecasts: "Tabular | None" = None
    ) -> Self:
        """Learn from these frames, which are those of `forecast`, and forget any earlier ones."""
        histories = Histories(read_rows(load, weather, weather_forecasts, self._options), {})
        self._learnt = histories, _learn(histories, MemoryStore(), True)
        return self

    def update(
        self,
        load: "Tabular | None" = None,
        *,
        weather: "Tabular | None" = None,
        weather_forecasts: "Tabular | None" = None,
    ) -> Self:
        """Add rows, of known or new series. A value for a known time revises it. An error changes nothing."""
        old, state = self._fitted("update")
        if load is None and weather is None and weather_forecasts is None:
            raise BadInput("update needs load, weather or weather_forecasts")
        new = old.with_rows(with_more_rows(old.rows, load, weather, weather_forecasts))
        has_moved = Run.of_one_window(new).days != Run.of_one_window(old).days
        self._learnt = new, _learn(new, state.copy(), has_moved)
        return self

    def predict(
        self,
        *,
        weather: "Tabular | None" = None,
        weather_forecasts: "Tabular | None" = None,
        issue_date: date | str | None = None,
        update_at: str | time | None = None,
    ) -> Result:
        """Forecast one window, and change nothing. `issue_date` and `update_at` are as in `forecast`.

        The rows of `weather` from the issue time on are this forecast's weather, in place of any that is known. Its
        earlier rows are not learnt from, so a frame that is colder throughout asks what a colder day would bring.
        """
        histories, state = self._fitted("predict")
        is_given = weather is not None or weather_forecasts is not None
        given = weather_tables(with_weather(histories.rows, weather, weather_forecasts)) if is_given else None
        run = Run.of_one_window(histories, issue_date, update_at, given)
        if given and run.outlook and not any((rows["time"] >= run.outlook.moment).any() for rows in given):
            start = run.outlook.moment.tz_convert(histories.settings.timezone)
            raise BadInput(f"the weather has no value from {start} on, when the window starts: give the past to update")
        if given and not any(len(rows) for rows in histories.weather):
            raise BadInput("it has learnt from no weather, so this would change nothing: give past weather to update")
        return run.result(state.copy())

    def save(self, path: str | PathLike[str]) -> None:
        """Write one file, which holds all the rows and no pickle. A crash leaves any earlier file whole."""
        histories, state = self._fitted("save")
        rows, curves, states = histories.rows, dict(histories.kept or {}), state.to_arrays()
        manifest = {
            "format": _FORMAT,
            "version": _FORMAT_VERSION,
            "release": ppc_platform.__version__,
            "options": _without_secrets(rows.options),
            "timezone": rows.settings.timezone,
            "step_minutes": rows.settings.step_minutes,
            "units": rows.units,
            "curves": [[*key, own.days.start, own.days.stop] for key, own in curves.items()],
            "states": list(states),
        }
        tables = {name: pa.Table.from_pandas(getattr(rows, name), preserve_index=False) for name in _TABLES}
        arrays = {
            f"curves/{n}/{k}": array for n, own in enumerate(curves.values()) for k, array in enumerate(own.arrays)
        }
        arrays |= {f"states/{n}": array for n, array in enumerate(states.values())}
        with replacing(Path(path)) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file:
            file.writestr(_MANIFEST, json.dumps(manifest, indent=1))
            for name, table in (tables | {"ids": _ids_table(rows)}).items():
                with file.open(f"{name}.parquet", "w", force_zip64=True) as member:
                    pq.write_table(table, member)
            for name, array in arrays.items():
                with file.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Read what `save` wrote. Raises BadInput, naming the file, if it is damaged, foreign or of a newer format."""
        with Path(path).open("rb") as stream:
            try:
                with zipfile.ZipFile(stream) as file:
                    rows, curves, state = _read(file)
                histories = Histories(rows, curves)
            except Refusal as refusal:
                raise BadInput(f"{path}: {refusal}") from None
            except (*_DAMAGE, ValueError) as error:
                raise BadInput(f"{path} is damaged, or is not a saved LoadForecaster: {error}") from None
        model = cls.__new__(cls)
        model._options = dict(rows.options)
        model._learnt = histories, _learn(histories, MemoryStore(), True) if state is None else state
        return model

    def _fitted(self, action: str) -> tuple[Histories, MemoryStore]:
        if self._learnt is None:
            raise BadInput(f"this LoadForecaster has no load yet: call fit before {action}")
        return self._learnt


def _learn(histories: Histories, state: MemoryStore, is_new_day: bool) -> MemoryStore:
    """Rehearse the likely forecasts. Each builds the weather's curves, and leaves the state of its conditions."""
    settings, grid = histories.settings, Grid.of(histories.settings)
    runs = [Run.of_one_window(histories)]
    end, next_day = histories.last_load + timedelta(seconds=grid.step), runs[0].days[0] + timedelta(days=1)
    # Each lateness has a state of its own, and few are kept, so load that comes row by row rehearses only two.
    is_due = is_new_day or grid.issue_time(next_day) - end <= timedelta(seconds=2 * grid.step)
    if is_due and end != grid.issue_time(runs[0].days[0]):
        runs.append(Run.of_one_window(histories, next_day))
    updates = (Run.of_one_window(histories, None, at) for at in settings.forecast.update_times)
    runs += [run for run in updates if run.outlook and run.outlook.moment == end]
    # The other models keep no state.
    models = ("adaptive",) if "adaptive" in settings.forecast.models else ()
    for run in runs:
        if any(isinstance(made, Forecast) and made.lacked for made in run.entries(models, state)) and run.outlook:
            # The window's weather and regressors will be given to `predict`. Any values lead to the same state.
            readings, runs_given, regressors = (
                rows.assign(time=rows["time"] + REACH + timedelta(days=1)) for rows in histories.weather
            )
            given = WeatherTables(readings, runs_given[:0], regressors)
            replace(run, outlook=replace(run.outlook, given=given)).entries(models, state)
    return state


def _without_secrets(options: Mapping[str, Any]) -> dict[str, Any]:
    plain = to_jsonable_python(options, fallback=lambda value: getattr(value, "tolist", value.__str__)())
    checks = {name: value for name, value in plain.get("checks", {}).items() if name == _SAVED_CHECK}
    return {name: value for name, value in plain.items() if name not in _UNSAVED_SECTIONS} | {"checks": checks}


def _ids_table(rows: Rows) -> pa.Table:
    """One row, with a column for each series whose id is not its name, so that each keeps its type."""
    ids = {name: own for name, own in rows.ids.items() if not isinstance(own, str)}
    try:
        table = pa.table({name: [own] for name, own in ids.items()})
        if all(table[name][0].as_py() == own for name, own in ids.items()):
            return table
    except (pa.ArrowException, OverflowError):
        pass
    raise BadInput("these ids of series cannot be saved: use text, numbers or dates")


def _read(file: zipfile.ZipFile) -> tuple[Rows, KeptCurves, MemoryStore | None]:
    """Each member is read whole, which checks its checksum."""
    manifest = json.loads(file.read(_MANIFEST))
    if manifest["format"] != _FORMAT:
        raise ValueError(f"it holds {manifest['format']!r}")
    if manifest["version"] > _FORMAT_VERSION:
        raise Refusal(
            f"it has the newer format {manifest['version']}, and this release reads up to {_FORMAT_VERSION}: "
            "upgrade ppc-platform"
        )

    def table(name: str) -> pa.Table:
        return pq.ParquetFile(pa.BufferReader(file.read(f"{name}.parquet"))).read()

    def array(name: str) -> Any:
        return np.load(io.BytesIO(file.read(f"{name}.npy")), allow_pickle=False)

    load, weather, runs = (pd.DataFrame(table(name).to_pandas()) for name in _TABLES)
    ids = {name: own for name, (own,) in table("ids").to_pydict().items()}
    settings = settings_of(manifest["options"], manifest["timezone"], manifest["step_minutes"])
    rows = Rows(manifest["options"], settings, load, weather, runs, ids, manifest["units"])
    # Another release may build curves differently, and the rows are all that it needs.
    if manifest["release"] != ppc_platform.__version__:
        return rows, {}, None
    curves = {
        (offset, station): DailyWeather(range(start, stop), tuple(array(f"curves/{n}/{k}") for k in range(4)))
        for n, (offset, station, start, stop) in enumerate(manifest["curves"])
    }
    states = {name: array(f"states/{n}") for n, name in enumerate(manifest["states"])}
    return rows, curves, MemoryStore.from_arrays(states)
