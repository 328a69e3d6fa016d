"""Running a model over issue dates: its fallbacks, then the model, then the calibrated band."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from datetime import date
from functools import lru_cache, partial
from pathlib import Path
from traceback import format_exc

import numpy as np

from ppc_platform.config.settings import CalendarSettings, Settings
from ppc_platform.config.vocabulary import ModelName, Weather
from ppc_platform.curves.calendar import calendar_days
from ppc_platform.curves.grid import day_number
from ppc_platform.curves.history import History
from ppc_platform.forecasting.bands.bounds import bounded, bounds_of
from ppc_platform.forecasting.bands.calibration import LEAST_ERRORS, Uncertainty, from_own_quantiles
from ppc_platform.forecasting.bands.errors import BacktestErrors, errors_of
from ppc_platform.forecasting.bands.widening import HoleTrial, share_of_skill_lost
from ppc_platform.forecasting.records import Forecast, SkippedForecast
from ppc_platform.forecasting.screening.fallbacks import MIN_DAYS, Fallback, FallbackPolicy
from ppc_platform.forecasting.screening.steps import Step, allowing_for, on_the_new_level
from ppc_platform.forecasting.state.resuming import Resumption
from ppc_platform.forecasting.state.stores import FolderStore, Store
from ppc_platform.models.adaptive.model import pretrained_rows_for
from ppc_platform.models.inputs import Conditions, Inputs, complete_rows
from ppc_platform.models.protocol import Declined, Prediction
from ppc_platform.models.registry import falls_back, least_days
from ppc_platform.wording import counted

# With fewer errors under forecast weather, the band is that of a forecast without weather.
_LEAST_FORECAST_RECORD = 60
_LEAST_COST_OF_LATENESS = 1.01


def forecast_days(
    history: History,
    settings: Settings,
    model: ModelName,
    weather: Weather,
    days: Sequence[date],
    state: Path | Store | None = None,
) -> list[Forecast | SkippedForecast]:
    """One entry for each day, in order. `state`, a folder or a store, only saves time."""
    return forecast_inputs(Inputs(history, settings, Conditions(weather)), model, days, state)


def forecast_inputs(
    inputs: Inputs, model: ModelName, days: Sequence[date], state: Path | Store | None
) -> list[Forecast | SkippedForecast]:
    # A range may start before the load does, and nothing may be learnt from those rows.
    if start := int(np.isfinite(inputs.history.load).argmax()) // inputs.grid.slots:
        inputs = replace(inputs, history=inputs.history.from_row(start))
    history, policy = inputs.history, FallbackPolicy(inputs, inputs.weather)
    alike: defaultdict[tuple[Step, ...], dict[Conditions, dict[int, Fallback]]] = defaultdict(dict)
    rows = sorted({day_number(day) - history.first_day for day in days})
    skipped = partial(SkippedForecast, series=history.series, model=model, weather="none", reason=_too_short(model, 0))
    entries: list[Forecast | SkippedForecast] = [skipped(issue_date=inputs.date(row)) for row in rows if row < 0]
    rows = rows[len(entries) :]
    store = FolderStore(state) if isinstance(state, Path) else state
    resumption = Resumption(store, rows[0], rows[-1]) if store and rows else None
    for row in rows:
        fallback = policy.fallback(row)
        if model == "adaptive" and inputs.settings.adaptive.light:
            conditions = replace(fallback.conditions, pretrained_rows=pretrained_rows_for(row))
            fallback = replace(fallback, conditions=conditions)
        alike[fallback.lasting].setdefault(fallback.conditions, {})[row] = fallback
    for steps, by_conditions in alike.items():
        with closing(_Issuer(replace(inputs, history=on_the_new_level(history, steps)), model, resumption)) as issuer:
            entries += [entry for pair in by_conditions.items() for entry in issuer.issue(*pair)]
    return sorted(entries, key=lambda entry: entry.issue_date)


def _too_short(model: ModelName, days: int) -> str:
    return f"it needs {least_days(model) or MIN_DAYS} whole days of load before the issue time, and has {days}"


class _Issuer:
    def __init__(self, inputs: Inputs, model: ModelName, resumption: Resumption | None) -> None:
        self._inputs, self._model, self._resumption = inputs, model, resumption
        self._history, self._settings, self._bounds = inputs.history, inputs.settings, bounds_of(inputs.history)
        # A year with many outages has many conditions, and a replay holds arrays of the whole history.
        self._under = lru_cache(maxsize=6)(self._replay)
        self._hole_trial = lru_cache(maxsize=2)(
            lambda conditions: HoleTrial(self._under(conditions), model, resumption)
        )

    def close(self) -> None:
        """The caches refer back to this object, so their arrays would otherwise wait for the garbage collector."""
        del self._under, self._hole_trial

    def issue(self, conditions: Conditions, fallbacks: dict[int, Fallback]) -> list[Forecast | SkippedForecast]:
        try:
            return self._entries(fallbacks, self._under(conditions).predict(np.array(list(fallbacks))))
        # A forecast must go out whatever is wrong with a model, but the fault must not pass for missing data.
        except Exception as error:
            cause = f"failed with {type(error).__name__}"
            note = f"a working model ({self._model} {cause})"
            noted = {row: replace(each, lacked=(*each.lacked, note)) for row, each in fallbacks.items()}
            first, *others = self._entries(noted, [Declined(f"it {cause}: {error}")] * len(fallbacks))
            return [replace(first, traceback=format_exc()), *others]

    def _entries(
        self, fallbacks: dict[int, Fallback], results: Sequence[Prediction | Declined]
    ) -> list[Forecast | SkippedForecast]:
        entries, is_owed = [], falls_back(self._model)
        for (row, fallback), result in zip(fallbacks.items(), results, strict=True):
            answer = self._or_weekly_profile(row, result, fallback) if is_owed else (result, fallback)
            entries.append(self._entry(row, *answer))
        return entries

    def _replay(self, conditions: Conditions) -> BacktestErrors:
        return errors_of(replace(self._inputs, conditions=conditions), self._model, self._resumption)

    def _or_weekly_profile(
        self, row: int, result: Prediction | Declined, fallback: Fallback
    ) -> tuple[Prediction | Declined, Fallback]:
        load, least = self._history.load[:row], least_days(self._model)
        if least:
            # Any hours will do for a model with quantiles of its own. A change of the clocks may take one.
            days = int(np.isfinite(load).sum() / load.shape[1] + 1 / 23)
            if days < least:
                return Declined(_too_short(self._model, days)), fallback
            if isinstance(result, Prediction) and result.quantiles:
                short = [f"a longer history (it has {counted(days, 'day')} of load)"] * (days < MIN_DAYS)
                return result, replace(fallback, lacked=(*fallback.lacked, *short))
        if (days := int(complete_rows(load).sum())) < MIN_DAYS:
            cause = result.reason if isinstance(result, Declined) else f"it lacks {', '.join(fallback.lacked[:1])}"
            reason = f"{cause}, and a weekly profile needs {MIN_DAYS} whole days of load but has {days}"
            return Declined(reason if least else _too_short(self._model, days)), fallback
        if isinstance(result, Prediction):
            calibration, place = self._under(self._judged_under(row, fallback.conditions)).calibration(row)
            if len(calibration.record(place)) >= LEAST_ERRORS:
                return result, fallback
        # There is no forecast, or no record of errors to judge it by. Take a profile, and double its usual band.
        lacked = tuple(dict.fromkeys((*fallback.lacked, "all but a weekly profile")))
        last = Fallback(Conditions("none", False, by_profile=True), lacked, 2.0, doubted=fallback.doubted)
        return self._under(last.conditions).predict(np.array([row]))[0], last

    def _judged_under(self, row: int, conditions: Conditions) -> Conditions:
        """The conditions of the errors that a band rests on."""
        if conditions.weather != "forecast":
            return conditions
        calibration, place = self._under(conditions).calibration(row)
        has_record = len(calibration.record(place)) >= _LEAST_FORECAST_RECORD
        return conditions if has_record else replace(conditions, weather="none")

    def _uncertainty(self, row: int, result: Prediction, fallback: Fallback) -> Uncertainty | None:
        if result.quantiles and self._under(fallback.conditions).record_days == 0:
            median, slots = result.mean if result.median is None else result.median, self._inputs.grid.slots
            uncertainty: Uncertainty | None = from_own_quantiles(
                result.quantiles, result.mean, median, self._settings.levels, slots
            )
        else:
            uncertainty = self._from_errors(row, result, fallback)
        if uncertainty and fallback.doubted:
            return allowing_for(fallback.doubted, result.mean, uncertainty)
        return uncertainty

    def _from_errors(self, row: int, result: Prediction, fallback: Fallback) -> Uncertainty | None:
        conditions = self._judged_under(row, fallback.conditions)
        level, widening = self._settings.main_level, fallback.widening

        def width(under: Conditions) -> float:
            calibration, place = self._under(under).calibration(row)
            return calibration.width(place, level, *self._under(under).quantiles(np.array([row])))

        def relative_width(other: Conditions) -> float:
            return width(other) / width(conditions)

        if conditions.late and not conditions.by_profile and self._settings.forecast.floor_late_bands:
            # The two records differ by chance too, and knowing less must never look safer.
            widening *= float(np.fmax(1, _LEAST_COST_OF_LATENESS * relative_width(replace(conditions, late=0))))
        if any(fallback.holes):
            # The cost of a hole hardly depends on lateness, so one trial serves all.
            widening *= self._hole_trial(replace(conditions, late=0)).widening(row, fallback.holes)
        if fallback.days_stale and conditions.weather == "forecast":
            lost = share_of_skill_lost(self._under(conditions).inputs, row, fallback.days_stale)
            blind = np.fmax(1, relative_width(replace(conditions, weather="none")))
            widening *= float(np.sqrt(1 + lost * (blind**2 - 1)))
        calibration, place = self._under(conditions).calibration(row)
        return calibration.around(place, result.mean, widening, result.median, result.quantiles)

    def _entry(self, row: int, result: Prediction | Declined, fallback: Fallback) -> Forecast | SkippedForecast:
        inputs = replace(self._inputs, conditions=fallback.conditions)
        series, day, weather = inputs.history.series, inputs.date(row), inputs.weather
        if isinstance(result, Declined):
            return SkippedForecast(
                series=series, issue_date=day, model=self._model, weather=weather, reason=result.reason
            )
        kept = self._settings.keep
        wanted = inputs.wanted_slots or inputs.window_slots
        mean, median = result.mean.clip(self._bounds[0][row], self._bounds[1][row]), result.median
        result = replace(
            result, mean=mean[: max(wanted, 2)], median=None if median is None else median[: max(wanted, 2)]
        )
        extra = None
        if "calibrated" in kept.bands or kept.scenarios or (kept.quantile_curves and not result.quantile_curves):
            extra = self._uncertainty(row, result, fallback)
        bands = [band for band in (*(extra.bands if extra else ()), *result.bands) if band.name in kept.bands]
        curves = (result.quantile_curves or (extra.quantile_curves if extra else {})) if kept.quantile_curves else {}
        instants, slots = inputs.grid.window(day_number(day), wanted)
        special, day_group = kind_of_day(self._settings.calendar, day_number(day))
        forecast = Forecast(
            series=series,
            issue_date=day,
            model=self._model,
            weather=weather,
            starts_at=int(instants[0]),
            step=inputs.grid.step,
            special=special,
            day_group=day_group,
            model_id=result.fitted.model_id,
            mean=result.mean[slots],
            bands=tuple(replace(band, lower=band.lower[slots], upper=band.upper[slots]) for band in bands),
            quantile_curves={level: members[:, slots] for level, members in curves.items()},
            lacked=(*fallback.lacked, *result.lacked),
            fitted=result.fitted if kept.model_arrays else replace(result.fitted, arrays={}),
            causes=tuple(replace(cause, values=cause.values[slots]) for cause in result.causes if kept.contributions),
            bounds=(float(self._bounds[0][row]), float(self._bounds[1][row])),
        )
        return bounded(forecast, extra.scenarios[:, slots] if extra and kept.scenarios else None)


@lru_cache(maxsize=4_096)
def kind_of_day(calendar: CalendarSettings, day: int) -> tuple[bool, str]:
    table = calendar_days(calendar, day - day % 512, 512)
    return bool(table["special"].iat[day % 512]), str(table["day_group"].iat[day % 512])
