"""Another model's part in the blend, weighted by a sample of its recent errors."""

import logging

import numpy as np

from ppc_platform.method.arrays import Floats
from ppc_platform.models.adaptive import tuning
from ppc_platform.models.inputs import Inputs, complete_rows
from ppc_platform.models.registry import FORECASTERS


class Guest:
    """`own` holds the blend's forecast of every row."""

    def __init__(self, name: str, inputs: Inputs, own: Floats) -> None:
        self.name, self._inputs, self._own = name, inputs, own
        self._means: dict[int, Floats] = {}
        self._has_failed = False

    def shift(self, row: int) -> Floats | None:
        """How far it moves a row's forecast, or None if it has none of its own."""
        inputs, (prior, prior_days) = self._inputs, tuning.GUEST_PRIOR
        last = row - inputs.days_until_known - inputs.window_days + 1
        tried = np.arange(max(last - tuning.GUEST_DAYS + 1, 0), last + 1)
        errors = inputs.outcomes[tried] - self._own[tried]
        is_tried = ((inputs.history.first_day + tried) % tuning.GUEST_EVERY == 0) & complete_rows(errors)
        gaps = self._gaps([*tried[is_tried].tolist(), int(row)])
        if not np.isfinite(gaps[-1]).all():
            return None
        reach = tuning.GUEST_REACH * np.abs(errors[is_tried]).mean() if is_tried.any() else 0.0
        gaps, paired = gaps.clip(-reach, reach), complete_rows(gaps[:-1])
        errors, earlier, weight = errors[is_tried][paired], gaps[:-1][paired], prior
        # Reweighting turns least squares into least absolute errors.
        for _ in range(3 * bool(paired.any())):
            missed = np.abs(errors - weight * earlier)
            trust = 1 / (missed + 0.5 * missed.mean() + 1e-300)
            best = (trust * errors * earlier).sum() / ((trust * earlier**2).sum() + 1e-300)
            # The prior counts as days on which the two differed by as much as the blend errs.
            evidence = len(errors) * np.abs(earlier).mean() ** 2
            share = evidence / (evidence + prior_days * np.abs(errors).mean() ** 2 + 1e-300)
            weight = float(np.clip(prior + (best - prior) * share, 0, 1))
        return np.asarray(weight * gaps[-1])

    def _gaps(self, rows: list[int]) -> Floats:
        """Its forecasts less the blend's."""
        if (untried := [row for row in rows if row not in self._means]) and not self._has_failed:
            try:
                self._means |= zip(untried, FORECASTERS[self.name](self._inputs).means(np.array(untried)), strict=True)
            # Whatever is wrong with a guest, the blend can go out without it.
            except Exception:
                logging.getLogger(__name__).exception("%s failed, and is left out of the blend", self.name)
                self._has_failed = True
        return np.array([self._means.get(row, np.nan) - self._own[row] for row in rows])
