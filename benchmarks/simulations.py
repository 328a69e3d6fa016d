"""All 16,000 replications, timed, beside the figures of Xu, Chen, Goude and Yao: python benchmarks/simulations.py"""

import time
from pathlib import Path

import pandas as pd

from ppc_platform.evaluation.simulations import run_experiments, summarize

MARGINS = {"mae": 0.015, "coverage": 0.025, "overlap": 0.025}
LABELS = {"mae": "MAE", "coverage": "CR", "width": "AvL", "overlap": "POA", "resamples": "K"}


def cell(row, measure):
    ours, theirs = row[measure], row[f"{measure}_paper"]
    margin = 0.03 * theirs if measure == "width" else MARGINS.get(measure, float("inf"))
    margin *= 2 if measure == "mae" and row["setting"] == "sigma=0.5" else 1
    text = f"{ours:.0f} / {theirs:.0f}" if measure == "resamples" else f"{ours:.3f} / {theirs:.3f}"
    return f"**{text}**" if abs(ours - theirs) > margin else text


if __name__ == "__main__":
    start = time.perf_counter()
    ours = summarize(run_experiments([1, 2, 3]))
    print(f"{time.perf_counter() - start:.0f} s; mean dimensions {sorted(set(ours['dimension']))}")
    paper = pd.read_csv(Path(__file__).with_name("paper_simulations.csv"))
    both = ours.merge(paper, on=["experiment", "setting", "n", "band"], suffixes=("", "_paper"))
    for experiment, table in both.groupby("experiment"):
        lines = []
        for (setting, size), bands in table.groupby(["setting", "n"], sort=False):
            line = {"Setting": setting, "N": str(size), "MAE": cell(bands.iloc[0], "mae")}
            for _, row in bands.iterrows():
                given = [measure for measure in list(LABELS)[1:] if pd.notna(row[f"{measure}_paper"])]
                line |= {f"{row['band']} {LABELS[measure]}": cell(row, measure) for measure in given}
            lines.append(line)
        print(f"\n### Experiment {experiment}\n\n| {' | '.join(lines[0])} |\n{'|---' * len(lines[0])}|")
        print("\n".join(f"| {' | '.join(line.values())} |" for line in lines))
