"""The generalised additive model that the paper takes from EDF, one for each slot."""

import numpy as np

from ppc_platform.curves.grid import DAY
from ppc_platform.method.arrays import Floats, Integers
from ppc_platform.models.baselines.baseline import FOLDS, Baseline, Regressions
from ppc_platform.models.baselines.splines import Term, choose_penalty, cyclic, linear, smooth, solve, tensor
from ppc_platform.models.inputs import Inputs


class Gam(Baseline):
    name = "gam"
    needs_weather = True
    arma_orders = ((4, 0),)
    # A year of regular days, for the yearly cycle.
    least_curves = 320

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self._yesterday = self.on_window(inputs.load_before(1))
        super().__init__(inputs, [self._yesterday, inputs.week_before])
        days, first = inputs.calendar["issue_date"].dt, inputs.history.first_day
        self._weekday = np.eye(7)[days.day_of_week]
        self._phase = (days.day_of_year.to_numpy() - 0.5) / (365 + days.is_leap_year.to_numpy())
        issues = inputs.grid.issue_instants(first, len(inputs.history)) - (first + np.arange(len(inputs.history))) * DAY
        self._summer_time = (issues != issues[0])[:, None]
        self._weather = self._weather_variables(self.temperature)
        self._expected_weather = self._weather_variables(self.expected_temperature)

    def training_rows(self, row: int, before: int) -> Integers:
        return self.known_at(before)

    def regress(self, refreshed: int, rows: list[int]) -> Regressions:
        fits = [self._regress_slot(slot, refreshed, np.array(rows)) for slot in range(self.inputs.window_slots)]
        errors, means, yesterday = (np.column_stack(part) for part in zip(*fits, strict=True))
        return Regressions(errors, means, yesterday[:, : self.inputs.grid.slots])

    def _weather_variables(self, temperature: Floats) -> Floats:
        """(rows, width, 5): temperature, its two smoothings, and the day's extremes of the slower one."""
        slow = self.inputs.smoothed(temperature, 0.99)
        day = slow[:, : self.inputs.grid.slots]
        extremes = day.min(axis=1, keepdims=True), day.max(axis=1, keepdims=True)
        return np.stack(np.broadcast_arrays(temperature, self.inputs.smoothed(temperature, 0.95), slow, *extremes), -1)

    def _terms(self, slot: int, rows: Integers, weather: Floats, seen: int) -> list[Term]:
        """The first `seen` rows set the knots."""

        def spline(values: Floats, size: int) -> Term:
            return smooth(values, values[:seen], size)

        now, fast, slow, lowest, highest = weather.T
        weekday, summer, yesterday = self._weekday[rows], self._summer_time[rows], self._yesterday[rows, slot]
        scaled = (yesterday - yesterday[:seen].mean()) / (yesterday[:seen].std() or 1.0)
        return [
            linear(np.hstack([weekday * summer, weekday * ~summer, weekday * scaled[:, None]])),
            spline(rows.astype(float), 5),
            cyclic(self._phase[rows], 24),
            spline(yesterday, 6),
            spline(self.inputs.week_before[rows, slot], 6),
            tensor(spline(rows.astype(float), 4), spline(now, 8)),
            spline(fast, 8),
            spline(slow, 8),
            tensor(spline(lowest, 5), spline(highest, 5)),
        ]

    def _regress_slot(self, slot: int, refreshed: int, rows: Integers) -> tuple[Floats, Floats, Floats]:
        known, seen = self.known_at(rows[-1]), len(self.known_at(refreshed))
        weather = [self._weather[known, slot], self._expected_weather[rows, slot], self._weather[rows - 1, slot]]
        terms = self._terms(slot, np.concatenate([known, rows, rows - 1]), np.vstack(weather), seen)
        design, today, yesterday = np.split(np.hstack([t.columns for t in terms]), [len(known), len(known) + len(rows)])
        load = self.inputs.outcomes[known, slot]
        centre, scale = load[:seen].mean(), load[:seen].std() or 1.0
        response = (load - centre) / scale

        system = choose_penalty(terms, design[:seen], response[:seen]) + design[:seen].T @ design[:seen]
        moments = design[:seen].T @ response[:seen]

        def refit(start: int, end: int) -> Floats:
            """With the rows from `start` to `end` added, or taken away if they are the wrong way round."""
            sign, part = (1, slice(start, end)) if start <= end else (-1, slice(end, start))
            changed = design[part]
            return solve(system + sign * (changed.T @ changed), moments + sign * (changed.T @ response[part]))

        folds = np.array_split(np.arange(seen), FOLDS)
        errors = np.concatenate([response[held] - design[held] @ refit(held[-1] + 1, held[0]) for held in folds])
        counts = [len(self.known_at(row)) for row in rows]
        means = [x @ refit(seen, count) for x, count in zip(today, counts, strict=True)]
        held_out = [x @ refit(seen, count - count // FOLDS) for x, count in zip(yesterday, counts, strict=True)]
        return errors * scale, centre + scale * np.array(means), centre + scale * np.array(held_out)
