"""The file of weights: plain arrays, with the network's layers and the factors that make a band hold whole curves."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
from scipy.special import logit

from ppc_platform.errors import Refusal
from ppc_platform.method.arrays import Floats
from ppc_platform.models.inputs import digest
from ppc_platform.models.pretrained.network import layer_shapes

SHIPPED = Path(__file__).with_name("weights.npz")
# Raise it when the features or the network change their meaning, so that older weights are refused.
FORMAT = 1
BAND_LEVELS = np.array([0.01, 0.1, 0.25, 0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.998])
# The shortest history of each class that the margins are calibrated for.
MARGIN_DAYS = np.array([0, 4, 8, 16])


@dataclass(frozen=True)
class Weights:
    arrays: dict[str, Floats]
    digest: str

    def band_factors(self, terms: Floats, levels: tuple[float, ...]) -> Floats:
        """The quantiles of a curve's largest error, in units of its tails. Their logarithm is linear in the terms."""
        wanted, known, scores = logit(levels), logit(BAND_LEVELS), self.arrays["band scores"]
        beyond = np.maximum(wanted - known[-1], 0) * (scores[-1] - scores[-2]) / (known[-1] - known[-2])
        spread = max(terms @ self.arrays["band spread"], 0.05)
        return np.asarray(
            np.exp(terms @ self.arrays["band centre"] + spread * (np.interp(wanted, known, scores) + beyond))
        )

    def band_limits(self, span: tuple[float, float], days: float, levels: tuple[float, ...]) -> Floats:
        """(2, levels). A spiky load has long tails, but seldom goes far beyond the span that it has shown."""
        by_level = self.arrays["band margins"][MARGIN_DAYS.searchsorted(days, "right") - 1]
        margins = np.interp(logit(levels), logit(BAND_LEVELS), by_level, right=1e3) * (span[1] - span[0])
        return np.array([span[0] - margins, span[1] + margins])


def span_of(load: Floats, quantiles: Floats) -> tuple[float, float]:
    """The least and the most that a load has been, or may well be by its 2% and 98% quantiles."""
    return float(min(np.nanmin(load), quantiles[:, 1].min())), float(max(np.nanmax(load), quantiles[:, -2].max()))


def band_terms(slots: int, wanted: int, days: float, persistence: Floats) -> Floats:
    """A curve is harder to hold the more instants it has, the less alike their errors are and the less is known."""
    step, (close, far) = np.log(slots / 48), persistence
    by_length = np.log(wanted) / 4 * np.array([1, np.log(wanted) / 4, step, close, close**2, far, step * close])
    return np.array([1, 1 / np.sqrt(days), close, *by_length])


def load_weights(path: str | None) -> Weights:
    """Those that ship with the package, unless a file is named."""
    file = SHIPPED if path is None else Path(path).expanduser()
    try:
        return _read(file, file.stat().st_mtime_ns)
    except (OSError, ValueError, KeyError, TypeError, EOFError, BadZipFile) as error:
        raise Refusal(
            f"pretrained.weights is {str(file)!r}, which `python -m training` did not make: {error}"
        ) from None


@lru_cache(maxsize=2)
def _read(file: Path, changed: int) -> Weights:
    with file.open("rb") as stream, np.load(stream) as stored:
        arrays = {name: stored[name].astype(np.float32) for name in stored}
    if arrays["format"] != FORMAT:
        raise ValueError(f"it has the format {arrays['format']:g}, and this release reads {FORMAT}")
    shapes: dict[str, tuple[int, ...]] = {"band scores": BAND_LEVELS.shape}
    shapes["band margins"] = len(MARGIN_DAYS), len(BAND_LEVELS)
    shapes |= dict.fromkeys(("band centre", "band spread"), band_terms(1, 1, 1, np.zeros(2)).shape)
    for name, shape in layer_shapes(arrays["first bias"].size).items():
        shapes |= {name: shape, f"{name} bias": shape[1:]}
    if wrong := [
        name for name, shape in shapes.items() if arrays[name].shape != shape or not np.isfinite(arrays[name]).all()
    ]:
        raise ValueError(f"the array {wrong[0]!r} is damaged")
    return Weights(arrays, digest(*arrays.values()))
