"""The ARMA model of a baseline's cross-validation errors."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.signal import lfilter

from ppc_platform.method.arrays import Floats

_LONG_AR_ORDER = 20


@dataclass(frozen=True)
class Arma:
    """`ar` and `ma` are lag polynomials, starting with 1."""

    ar: Floats
    ma: Floats
    variance: float

    @classmethod
    def fit(cls, errors: Floats, orders: Sequence[tuple[int, int]]) -> Self:
        """The stationary, invertible model with the least BIC among the orders, or else white noise."""
        # Slow to import, and only the baselines need it.
        from statsmodels.tsa.arima.estimators.hannan_rissanen import hannan_rissanen

        models = [cls(np.ones(1), np.ones(1), float(np.square(errors).mean()))]
        if not models[0].variance:
            return models[0]
        for ar_order, ma_order in orders:
            with suppress(ValueError, np.linalg.LinAlgError):
                long_order = _LONG_AR_ORDER if ma_order else None
                fit = hannan_rissanen(
                    errors, ar_order, ma_order, demean=False, initial_ar_order=long_order, unbiased=False
                )[0]
                if fit.is_stationary and fit.is_invertible:
                    ar, ma = fit.ar_poly.coef, fit.ma_poly.coef
                    models.append(cls(ar, ma, float(np.square(lfilter(ar, ma, errors)).mean())))
        count = len(errors)
        return min(models, key=lambda m: count * np.log(m.variance) + np.log(count) * (len(m.ar) + len(m.ma)))

    def forecast(self, recent: Floats, steps: int) -> tuple[Floats, Floats]:
        """The mean and the standard deviation of the errors that follow `recent`."""
        shocks = np.append(_filter(self.ar, self.ma, recent), np.zeros(steps))
        response = _filter(self.ma, self.ar, np.eye(1, steps)[0])
        return _filter(self.ma, self.ar, shocks)[-steps:], np.sqrt(self.variance * np.cumsum(np.square(response)))


def _filter(numerator: Floats, denominator: Floats, values: Floats) -> Floats:
    return np.asarray(lfilter(numerator.astype(float), denominator.astype(float), values.astype(float)))
