"""What each expert of `adaptive` is worth, on series of the corpus: python benchmarks/experts.py

Each figure is the blend's MAE without that expert over its MAE with all, in geometric mean over the series. Name
weights that were trained without these sets, or the pretrained expert is flattered.
"""

import json

import numpy as np
import pandas as pd
from measure import arguments
from threadpoolctl import threadpool_limits

from ppc_platform.api.histories import Histories
from ppc_platform.api.reading import read_rows
from ppc_platform.models import Conditions, Inputs
from ppc_platform.models.adaptive.aggregation import blend_of
from ppc_platform.models.adaptive.blend import expert_forecasts
from ppc_platform.models.adaptive.features.lead_day import LeadDayData
from ppc_platform.models.learners.state import State
from ppc_platform.models.pretrained.model import Pretrained

AGES = {"days 3 to 29": slice(3, 30), "30 to 89": slice(30, 90), "from 90": slice(90, None)}


def series_of(folder, count, weights):
    about, loads = json.loads((folder / "about.json").read_text()), pd.read_parquet(folder / "load.parquet")
    weather = pd.read_parquet(file) if (file := folder / "weather.parquet").exists() else None
    for name in sorted(loads["series"].unique())[:count]:
        load = loads[loads["series"] == name]
        last = min(load["time"].max(), load["time"].min() + pd.Timedelta(days=520)).date()
        place = {"timezone": about["timezone"], "calendar": {key: about.get(key) for key in ("country", "subdivision")}}
        histories = Histories(read_rows(load, weather, None, place | {"pretrained": {"weights": weights}}))
        (history,) = histories.of(histories.outcomes, histories.settings, last, last)
        yield Inputs(
            history, histories.settings, Conditions("none", False) if weather is None else Conditions("observed")
        )


def errors_without_each(inputs):
    data, unknown = LeadDayData(inputs, 0), np.full(inputs.grid.slots, np.nan)
    pretrained = np.array(
        [own.median if own else unknown for own in Pretrained(inputs).quantiles(np.arange(inputs.rows))]
    )
    for blend in ("full", "light"):
        experts = expert_forecasts(data, pretrained, blend == "light", State())
        choices = {name: [other for other in experts if other != name] for name in ("none", *experts)}
        choices["all but pretrained"] = ["pretrained"]
        for without, names in choices.items():
            medians, _ = blend_of(data, np.array([experts[name] for name in names]), State())
            errors = np.abs(data.outcomes - medians).mean(axis=1)
            yield {"blend": blend, "without": without} | {age: np.nanmean(errors[rows]) for age, rows in AGES.items()}


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--sets", nargs="+", default=["sydney_solar_homes", "wpd_feeders", "fontana_homes"])
    parser.add_argument("--series", type=int, default=3, help="of each set")
    parser.add_argument("--weights", help="a file from `python -m training --leave-out`")
    options = parser.parse_args()
    folders = [options.data / "corpus" / name for name in options.sets]
    with threadpool_limits(1):
        everything = (inputs for folder in folders for inputs in series_of(folder, options.series, options.weights))
        rows = pd.DataFrame(row for inputs in everything for row in errors_without_each(inputs))
    logs = np.log(rows.set_index(["blend", "without"])).groupby(level=[0, 1], sort=False).mean()
    print(np.exp(logs - logs.xs("none", level=1)).drop(index="none", level=1).round(3).to_string())
