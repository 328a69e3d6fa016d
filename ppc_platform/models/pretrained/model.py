"""The `pretrained` forecaster."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ppc_platform.config.settings import CalendarSettings, Settings
from ppc_platform.curves.grid import DAY, HOUR, Grid
from ppc_platform.method.arrays import Floats, Integers
from ppc_platform.models.inputs import Inputs, complete_rows, digest
from ppc_platform.models.pretrained.context import CONTEXT_DAYS, LEAST_DAYS, VARIABLES, Context, calendar_table
from ppc_platform.models.pretrained.features import PERSISTENCE, features_of
from ppc_platform.models.pretrained.network import quantiles_of
from ppc_platform.models.pretrained.weights import Weights, band_terms, load_weights, span_of
from ppc_platform.models.protocol import Declined, FittedModel, OwnQuantiles, Prediction, means_of


def forecast_context(
    context: Context, targets: Integers, weights: Weights, levels: tuple[float, ...], width: int
) -> OwnQuantiles:
    """The bands are for the first `width` targets. No other forecast can move this one's digits."""
    features, days = features_of(context, targets), np.isfinite(context.load).sum() / context.slots
    values = features.base[:, None] + features.unit[:, None] * quantiles_of(features, weights.arrays)
    persistence = features.summaries[0, PERSISTENCE].astype(float) / 2
    factors = weights.band_factors(band_terms(context.slots, width, days, persistence), levels)
    return OwnQuantiles(values, factors, persistence, weights.band_limits(span_of(context.load, values), days, levels))


class Pretrained:
    """It has no state, and its band is that of its own quantiles, so nothing is replayed."""

    record_days, least_days = 0, LEAST_DAYS

    def __init__(self, inputs: Inputs) -> None:
        self._inputs, self._weights = inputs, load_weights(inputs.settings.pretrained.weights)

    @staticmethod
    def check(settings: Settings) -> None:
        load_weights(settings.pretrained.weights)

    def means(self, rows: Integers) -> Floats:
        return means_of(self.predict(rows), self._inputs.window_slots)

    def predict(self, rows: Integers) -> Iterator[Prediction | Declined]:
        for row, own in zip(rows, self.quantiles(rows), strict=True):
            yield zero_shot_prediction(self._inputs, "pretrained", row, own)

    def quantiles(self, rows: Integers) -> list[OwnQuantiles | None]:
        """None where there is too little load."""
        return [each and each.first(self._inputs.window_slots) for each in self.over_days(rows)]

    def over_days(self, rows: Integers, weather: Floats | None = None) -> list[OwnQuantiles | None]:
        """The same over the window's whole days. `weather` replaces what the rows are told of them."""
        inputs, found = self._inputs, list[OwnQuantiles | None]()
        weather = inputs.expected_weather if weather is None else weather
        for row in rows:
            context = self.context(row, weather[row])
            # A little less than a forecast needs, so that the record of errors starts early.
            if np.isfinite(context.load).sum() < (LEAST_DAYS - 0.5) * context.slots:
                found.append(None)
                continue
            ahead = np.arange(len(context.load))[-inputs.window_days * context.slots :]
            width = inputs.wanted_slots or inputs.window_slots
            found.append(forecast_context(context, ahead, self._weights, inputs.settings.levels, width))
        return found

    def context(self, row: int, ahead: Floats, days: int = CONTEXT_DAYS) -> Context:
        inputs, grid = self._inputs, self._inputs.grid
        load, (weather, runs) = inputs.recent_load(row, days), inputs.recent_weather(row, days)
        # Fitted to forecasts of the weather, its effect is trusted only as far as they deserve.
        is_forecast = inputs.weather == "forecast" and bool(np.isfinite(inputs.expected_weather[row]).any())
        is_tested = np.asarray(complete_rows(runs[:, inputs.key_variable]) & is_forecast)
        if is_tested.any():
            weather = np.where(is_tested[:, None, None] & np.isfinite(runs), runs, weather)
        streams, given = np.full((len(VARIABLES), load.size + ahead.shape[1]), np.nan), min(len(ahead), len(VARIABLES))
        streams[:given] = np.hstack([weather.transpose(1, 0, 2).reshape(len(ahead), -1), ahead])[:given]
        return Context(
            load=np.append(load, np.full(ahead.shape[1], np.nan)),
            weather=streams,
            calendar=_calendar(inputs.settings.calendar, grid, inputs.first_day + row - len(load), streams.shape[1]),
            slots=grid.slots,
            hour=grid.issue_offset / HOUR,
            is_forecast=float(is_forecast),
            untested=is_forecast * float(1 - is_tested[-28:].sum() / max(len(is_tested[-28:]), 1)),
        )


def zero_shot_prediction(inputs: Inputs, model: str, row: int, own: OwnQuantiles | None) -> Prediction | Declined:
    if own is None:
        return Declined("there is too little load, or weather, for it")
    fitted = fitted_to(inputs, row, digest(inputs.history.series, model, inputs.conditions, inputs.date(row), own.mean))
    return Prediction(own.mean, fitted, median=own.median, quantiles=own)


def fitted_to(inputs: Inputs, row: int, model_id: str) -> FittedModel:
    """The days that a forecast was made from."""
    has_load = np.asarray(np.isfinite(inputs.recent_load(row, CONTEXT_DAYS)).any(axis=1))
    days = row - len(has_load) + np.flatnonzero(has_load)
    return FittedModel(model_id, len(days), inputs.date(days[0]), inputs.date(days[-1]))


# Series with the same days share it.
@lru_cache(maxsize=16)
def _calendar(settings: CalendarSettings, grid: Grid, first_day: int, count: int) -> Integers:
    days = first_day % 512 + (grid.issue_offset + grid.step * np.arange(count)) // DAY
    return _calendar_from(settings, first_day - first_day % 512).take(days, axis=1)


@lru_cache(maxsize=16)
def _calendar_from(settings: CalendarSettings, first_day: int) -> Integers:
    return calendar_table(settings, first_day, 768)
