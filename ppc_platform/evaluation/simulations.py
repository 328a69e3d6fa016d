"""Running the paper's experiments on all cores, and summing them up as its tables do."""

from collections.abc import Sequence

import pandas as pd
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from ppc_platform.method.simulation import SETTINGS, SIZES, Setting, replicate
from ppc_platform.progress import in_parts, progress

_KEYS = ["experiment", "setting", "n", "band"]


def run_experiments(
    experiments: Sequence[int], sizes: Sequence[int] = (), replications: int = 400, seed: int = 0, workers: int = -1
) -> pd.DataFrame:
    """One row per replication and band, the same on any number of workers (-1 is one a core)."""
    jobs = [
        delayed(_replicate_all)(setting, size, part, seed)
        for setting in SETTINGS
        if setting.experiment in experiments
        for size in dict.fromkeys(sizes or SIZES)
        for part in in_parts(range(replications), 25)
    ]
    results = Parallel(workers, return_as="generator")(jobs)
    return pd.DataFrame([row for rows in progress(results, "Simulating", "part", len(jobs)) for row in rows])


def summarize(replications: pd.DataFrame) -> pd.DataFrame:
    """Means, then standard deviations."""
    groups = replications.groupby(_KEYS, sort=False)
    return groups.mean().join(groups.std().add_suffix("_sd")).reset_index()


def _replicate_all(setting: Setting, size: int, replications: Sequence[int], seed: int) -> list[dict[str, object]]:
    with threadpool_limits(1):
        return [row for replication in replications for row in replicate(setting, size, replication, seed)]
