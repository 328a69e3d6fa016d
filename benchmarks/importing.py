"""Reading a usual file and one ten times as long, and how soon help answers: python benchmarks/importing.py"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from measure import best_time, ppc, show

if __name__ == "__main__":
    seconds = best_time(
        lambda: subprocess.run([sys.executable, "-m", "ppc_platform", "--help"], capture_output=True), 3
    )
    print(f"ppc --help: {seconds:.2f} s")
    with TemporaryDirectory() as folder:
        for rows in (2_000, 105_000, 1_050_000):
            times = pd.date_range("1990-01-13", periods=rows, freq="15min", tz="Europe/Paris")
            load = np.random.default_rng(0).integers(1_000, 900_000, rows) / 100
            file = Path(folder, f"{rows}.csv")
            table = pd.DataFrame({"Date": times.tz_localize(None), "Puissance (kW)": load})
            table.to_csv(file, sep=";", decimal=",", date_format="%d/%m/%Y %H:%M", index=False)
            show(f"{rows:,} rows, {file.stat().st_size / 2**20:.1f} MB", *ppc(Path(folder, str(rows)), "import", file))
