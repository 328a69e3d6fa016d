"""How many scales wide a band must be: a quantile of the past year's scores, nudged after each hit and miss."""

import numpy as np

from ppc_platform.method.arrays import Floats, Integers, compiled
from ppc_platform.models.learners.state import (
    State,
    advance,
    earlier,
)

LEAST_SCORES = 3
WINDOW = 365
# How far q moves on a miss, and how slowly it forgets that.
_STEP = 0.08
_MEMORY = 0.9995


def multipliers(scores: Floats, levels: Floats, delay: int, state: State) -> Floats:
    """q for each level and row. A score is NaN where there is none."""
    found = np.full((len(scores), len(levels)), np.nan)
    fresh = {
        "arrived": np.zeros(WINDOW),
        "ordered": np.zeros(WINDOW),
        "judged": np.zeros(1, np.int64),
        "nudges": np.zeros(len(levels)),
        "unjudged": np.full((delay, len(levels)), np.nan),
    }
    advance(_update_multipliers, len(scores), state, fresh, earlier(scores, delay, state["waiting"]), levels, found)
    return np.maximum.accumulate(found.T)


@compiled
def _update_multipliers(
    first: int,
    stop: int,
    arrived: Floats,
    ordered: Floats,
    judged: Integers,
    nudges: Floats,
    unjudged: Floats,
    scores: Floats,
    levels: Floats,
    found: Floats,
) -> None:
    """Each row has the score of the oldest day whose multipliers are `unjudged`."""
    for row in range(first, stop):
        score = scores[row]
        if not np.isnan(score):
            _replace_oldest(arrived, ordered, judged[0], score)
            judged[0] += 1
        count = min(judged[0], WINDOW)
        for place, level in enumerate(levels):
            if np.isfinite(score + unjudged[0, place]):
                surprise = (score > unjudged[0, place]) - (1 - level)
                nudges[place] = min(max(_MEMORY * nudges[place] + _STEP * surprise, -0.5), 1.0)
            if count >= LEAST_SCORES:
                rank = int(np.ceil((count + 1) * level))
                # Beyond the largest score so far, assume an exponential tail.
                beyond = np.log(1 - level) / -np.log(count + 1) if rank > count else 1.0
                found[row, place] = max(ordered[min(rank, count) - 1] * beyond * np.exp(nudges[place]), 1e-9)
            for age in range(len(unjudged) - 1):
                unjudged[age, place] = unjudged[age + 1, place]
            unjudged[-1, place] = found[row, place]


@compiled
def _replace_oldest(arrived: Floats, ordered: Floats, number: int, score: float) -> None:
    size = min(number, WINDOW - 1)
    if number >= WINDOW:
        for place in range(size):
            if ordered[place] >= arrived[number % WINDOW]:
                ordered[place] = ordered[place + 1]
    while size and ordered[size - 1] > score:
        ordered[size] = ordered[size - 1]
        size -= 1
    ordered[size] = arrived[number % WINDOW] = score
