"""The paper's real-data table for 2019, with the options, on one core: python benchmarks/paper_models.py

--daily adds the baselines with everything refreshed every day, which takes a quarter of an hour.
"""

import time

import numpy as np
from france import french_history, rows_of
from measure import arguments
from threadpoolctl import threadpool_limits

from ppc_platform.config.settings import Settings
from ppc_platform.models.inputs import Conditions, Inputs
from ppc_platform.models.protocol import Prediction
from ppc_platform.models.registry import FORECASTERS

CASES = [
    ("ppc", {}),
    ("ppc", {"ppc": {"draws": 20_000, "resamples": "loo"}}),
    ("ppc", {"ppc": {"envelope": "exact"}}),
    ("ppc", {"ppc": {"selection": "ridge"}}),
    ("ppc", {"ppc": {"selection": "lasso"}}),
    *((model, {}) for model in ("gam", "sarx", "sar")),
]


def report(history, model, settings):
    rows, start = rows_of(history, 2019), time.perf_counter()
    results = list(
        FORECASTERS[model](Inputs(history, Settings(levels=[0.9], **settings), Conditions("observed"))).predict(rows)
    )
    seconds = time.perf_counter() - start
    made = [result for result in results if isinstance(result, Prediction)]
    load = history.load[rows[[isinstance(result, Prediction) for result in results]]]
    mape = 100 * np.abs(np.array([p.mean for p in made]) / load - 1).mean()
    dimension = np.mean([p.fitted.dimension or 0 for p in made])
    print(f"{model} {settings}: {len(made)} days in {seconds:.1f} s, MAPE {mape:.3f}%, dimension {dimension:.1f}")
    for bands in zip(*(prediction.bands for prediction in made), strict=True):
        lower, upper = np.array([(band.lower, band.upper) for band in bands]).transpose(1, 0, 2)
        inside = (lower <= load) & (load <= upper)
        print(
            f"  {bands[0].name}: CR {inside.all(axis=1).mean():.3f}, PCR {inside.mean():.3f}, "
            f"AvL {(upper - lower).mean():.0f}",
            flush=True,
        )


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--daily", action="store_true")
    options = parser.parse_args()
    history = french_history(options.data)
    daily = [(model, {"baselines": {"refresh_days": 1}}) for model in ("sar", "sarx", "gam")]
    with threadpool_limits(1):
        for case in CASES + (daily if options.daily else []):
            report(history, *case)
