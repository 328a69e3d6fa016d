"""Another model's part in the blend, weighted by a sample of its recent errors."""

import logging

import numpy as np

from ppc_platform.method.arrays import Floats, Integers
from ppc_platform.models.adaptive import tuning
from ppc_platform.models.inputs import Inputs, complete_rows
from ppc_platform.models.protocol import OwnQuantiles
from ppc_platform.models.registry import FORECASTERS


class Guest:
    """`own` holds the blend's forecast of every row."""

    def __init__(self, name: str, inputs: Inputs, own: Floats) -> None:
        self.name, self._inputs, self._own = name, inputs, own
        self._medians: dict[int, Floats] = {}
        self.quantiles: dict[int, OwnQuantiles] = {}

    def forecast(self, rows: Integers) -> None:
        """These rows and those that it is tried on for them, in one call."""
        wanted = np.unique(np.concatenate([rows, *map(self._trial_rows, rows)]))
        try:
            model = FORECASTERS[self.name](self._inputs)
            if not hasattr(model, "quantiles"):
                self._medians = dict(zip(wanted.tolist(), model.means(wanted), strict=True))
                return
            self.quantiles = {row: q for row, q in zip(wanted.tolist(), model.quantiles(wanted), strict=True) if q}
            self._medians = {row: quantiles.median for row, quantiles in self.quantiles.items()}
        # Whatever is wrong with a guest, the blend can go out without it.
        except Exception:
            logging.getLogger(__name__).exception("%s failed, and is left out of the blend", self.name)

    def weighed(self, row: int, pretrained_weight: float) -> tuple[float, Floats] | None:
        """Its weight, and its distance from the blend's forecast of a row. None if it has no forecast."""
        tried, (prior, prior_days) = self._trial_rows(row), tuning.GUEST_PRIOR
        errors = self._inputs.outcomes[tried] - self._own[tried]
        gaps = np.array([self._medians.get(each, np.nan) - self._own[each] for each in (*tried, row)])
        if not np.isfinite(gaps[-1]).all():
            return None
        reach = tuning.GUEST_REACH * np.abs(errors).mean() if len(tried) else 0.0
        if row in self.quantiles:
            prior = float(np.interp(pretrained_weight, (0, 1), tuning.PRETRAINED_GUEST_WEIGHTS))
            prior_days = tuning.PRETRAINED_GUEST_DAYS
            reach = max(reach, tuning.GUEST_REACH * pretrained_weight * self.quantiles[row].expected_error.mean())
        gaps, paired = gaps.clip(-reach, reach), complete_rows(gaps[:-1])
        errors, earlier, weight = errors[paired], gaps[:-1][paired], prior
        # Reweighting turns least squares into least absolute errors.
        for _ in range(3 * bool(paired.any())):
            missed = np.abs(errors - weight * earlier)
            trust = 1 / (missed + 0.5 * missed.mean() + 1e-300)
            best = (trust * errors * earlier).sum() / ((trust * earlier**2).sum() + 1e-300)
            # The prior counts as days on which the two differed by as much as the blend errs.
            evidence = len(errors) * np.abs(earlier).mean() ** 2
            share = evidence / (evidence + prior_days * np.abs(errors).mean() ** 2 + 1e-300)
            weight = float(np.clip(prior + (best - prior) * share, 0, 1))
        return weight, gaps[-1]

    def _trial_rows(self, row: int) -> Integers:
        """They lie on fixed dates, so that neighbouring days share them."""
        inputs = self._inputs
        last = row - inputs.days_until_known - inputs.window_days + 1
        rows = np.arange(max(last - tuning.GUEST_DAYS + 1, 0), last + 1)
        rows = rows[(inputs.first_day + rows) % tuning.GUEST_EVERY == 0]
        return np.asarray(rows[complete_rows(inputs.outcomes[rows] - self._own[rows])])
