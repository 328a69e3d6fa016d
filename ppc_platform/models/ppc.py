"""The paper's model: one curve regression for each group of days, refitted on all its earlier curves."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from ppc_platform.method.arrays import Floats, Integers
from ppc_platform.method.fitting import Regression
from ppc_platform.method.sets import METHODS
from ppc_platform.models.inputs import Inputs, complete_rows, digest
from ppc_platform.models.protocol import Band, Cause, Declined, FittedModel, Prediction, with_recent_load

MIN_CURVES = 10
Result = TypeVar("Result")


class Ppc:
    # The paper makes no forecast for a special day, and a stand-in would blur the comparison with it.
    falls_back = False

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._regressors = self._with_load(inputs.hindsight_weather)
        self._queries = self._with_load(inputs.expected_weather)
        self._responses = inputs.outcomes
        self._groups = inputs.calendar["day_group"].to_numpy(str)
        self._reasons = inputs.calendar["reason"].to_numpy(str)
        self._complete = complete_rows(self._queries)
        trainable = np.flatnonzero(
            inputs.history.training & complete_rows(self._regressors) & complete_rows(self._responses)
        )
        self._trainable = {group: trainable[self._groups[trainable] == group] for group in np.unique(self._groups)}

    def _with_load(self, weather: Floats) -> Floats:
        load = [self._inputs.load_before(1), self._inputs.week_before]
        return np.hstack(
            load if self._inputs.weather == "none" else [*load, weather[:, 0, : self._inputs.window_slots]]
        )

    def means(self, rows: Integers) -> Floats:
        means = np.full((len(rows), self._inputs.window_slots), np.nan)
        for place, mean in enumerate(self._for_each(self._mean, rows)):
            means[place] = mean
        return means

    def predict(self, rows: Integers) -> Iterator[Prediction | Declined]:
        return self._for_each(self._answer, rows)

    def _for_each(self, work: Callable[[int], Result], rows: Integers) -> Iterator[Result]:
        """In order. Days do not depend on one another, and much of a day's work is done outside Python's lock."""
        # The other selections call scikit-learn, whose handling of warnings is not safe in threads.
        with ThreadPoolExecutor(2 if self._inputs.settings.ppc.selection == "aic" else 1) as pool:
            yield from pool.map(work, rows)

    def _mean(self, row: int) -> Floats | float:
        fit = self._fit(row, Regression.fit_mean)
        return np.nan if isinstance(fit, Declined) else fit[0].predict(self._queries[row])[0]

    def _answer(self, row: int) -> Prediction | Declined:
        fit = self._fit(row, Regression.fit)
        return fit if isinstance(fit, Declined) else self._prediction(row, *fit)

    def _fit(
        self, row: int, learn: Callable[[Regression, Floats, Floats], object]
    ) -> tuple[Regression, Integers] | Declined:
        if self._reasons[row]:
            return Declined(f"a special day: {self._reasons[row]}")
        if not self._complete[row]:
            return Declined("the load of yesterday or of a week ago has a long gap")
        trainable = self._trainable[self._groups[row]]
        training = trainable[: trainable.searchsorted(row - self._inputs.window_days, "right")]
        if len(training) < MIN_CURVES:
            return Declined(f"its group has {len(training)} earlier curves and needs {MIN_CURVES}")
        model = Regression(**self._inputs.settings.ppc.model_dump(), random_state=self._inputs.seed("ppc", row))
        try:
            learn(model, self._regressors[training], self._responses[training])
        except ValueError as error:
            return Declined(f"its group's curves cannot be fitted: {error}")
        return model, training

    def _prediction(self, row: int, model: Regression, training: Integers) -> Prediction:
        regressor, levels = self._queries[row], self._inputs.settings.levels
        mean, kept = model.predict(regressor)[0], self._inputs.settings.keep
        bands = tuple(
            Band(method, level, *(mean + edge for edge in model.sets_.envelope(level, method)))
            for method in METHODS
            for level in levels
            if method in kept.bands and (method == "chi2" or level * len(training) >= 1)
        )
        wanted = levels if kept.quantile_curves else ()
        curves = {level: model.predict_quantile_curves(regressor, level)[0] for level in wanted}
        causes = self._causes(regressor, model, mean) if kept.contributions else ()
        return Prediction(mean, self._describe(row, model, training), bands, curves, causes=causes)

    def _causes(self, regressor: Floats, model: Regression, mean: Floats) -> tuple[Cause, ...]:
        """The model is linear, and starts from the mean curve of its group of days."""
        causes, start = [Cause("calendar", model.y_mean_)], self._inputs.grid.slots + self._inputs.window_slots
        if len(regressor) > start:
            usual = np.concatenate([regressor[:start], model.x_mean_[start:]])
            causes.append(Cause("temperature", mean - model.predict(usual)[0]))
        return with_recent_load(causes, mean, np.nan)

    def _describe(self, row: int, model: Regression, training: Integers) -> FittedModel:
        inputs = self._inputs
        first, last = inputs.date(training[0]), inputs.date(training[-1])
        data = self._regressors[training], self._responses[training]
        return FittedModel(
            model_id=digest(inputs.history.series, "ppc", inputs.conditions, inputs.settings.ppc, first, last, *data),
            curves=len(training),
            trained_from=first,
            trained_to=last,
            day_group=str(self._groups[row]),
            dimension=model.dimension_,
            terms=[(np.flatnonzero(terms) + 1).tolist() for terms in model.selected_],
            # The forecast is y_mean + (x - x_mean) @ weights @ basis.
            arrays={
                "x_mean": model.x_mean_,
                "y_mean": model.y_mean_,
                "weights": (model.coefficients_ @ model.regressor_basis_ / model.x_scale_).T,
                "basis": model.sets_.basis,
                "covariance": model.covariance_,
            },
        )
