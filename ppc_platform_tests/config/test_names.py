"""Unknown models and feeds are refused before any work, although the settings do not know the registries."""

from datetime import date

import pytest

from ppc_platform.config.settings import Settings
from ppc_platform.errors import Refusal
from ppc_platform.forecasting.jobs import Job, run_job
from ppc_platform.pipeline.forecast.histories import histories, refresh_curves
from ppc_platform_tests.homes import add_series, invented, new_warehouse


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ('[forecast]\nmodels = ["naive", "oracle"]', "forecast.models.1: there is no model 'oracle': choose from"),
        ('[adaptive]\nguests = ["oracle"]', "adaptive.guests.0: there is no model 'oracle': choose from"),
        ('[fetch]\nload = ["atlantis"]', "fetch.load.0: there is no feed 'atlantis': choose from"),
    ],
)
def test_a_home_that_names_one_does_not_open(tmp_path, toml, message):
    with pytest.raises(Refusal, match=f"ppc.toml: {message}"):
        new_warehouse(tmp_path, toml)
    assert not (tmp_path / "warehouse.duckdb").exists()


def test_no_fallback_hides_an_unknown_guest_in_settings_that_a_program_made(empty):
    add_series(empty, invented("2019-06-01", "2019-06-13"))
    refresh_curves(empty)
    day, settings = date(2019, 6, 12), Settings(adaptive={"guests": ["oracle"]})
    with pytest.raises(Refusal, match="no model 'oracle'"):
        run_job(Job(next(histories(empty, ["town"], day, day)), settings, ("adaptive",), "none", (day,), "", 1))
