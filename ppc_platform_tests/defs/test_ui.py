import re

import dagster as dg
from playwright.sync_api import expect

from ppc_platform.defs.runtime.instance import open_instance
from ppc_platform_tests.browser import chromium_page, eventually, running_platform
from ppc_platform_tests.homes import add_series, invented, query


def test_a_backfill_from_the_ui_is_one_run_and_the_sensor_scores_it(empty):
    add_series(empty, invented("2019-03-01", "2019-06-30"))
    instance = open_instance(empty.home)

    def succeeded(job):
        return instance.get_runs(dg.RunsFilter(job_name=job, statuses=[dg.DagsterRunStatus.SUCCESS]))

    with chromium_page(viewport={"width": 1600, "height": 900}) as page, running_platform(empty.home.path) as address:
        page.set_default_timeout(40_000)
        page.goto(f"{address}/locations/ppc_platform/jobs/backfill")
        page.get_by_role("button", name=re.compile("Materialize")).click()
        # On a new home, the UI warns that the models have not been materialised yet.
        page.get_by_role("button", name="Confirm").click()
        page.get_by_text("Show all partitions").click()
        days = page.get_by_role("dialog").get_by_role("textbox").first
        days.fill("[2019-06-10...2019-06-14]")
        days.press("Enter")
        page.get_by_role("button", name=re.compile("Launch")).click()
        eventually(instance.get_backfills)
        # An open page keeps the server and the browser busy.
        page.goto("about:blank")
        eventually(lambda: succeeded("evaluation"))
        assert len(instance.get_runs()) == 2
        assert query(empty, "FROM forecast_scores")["issue_date"].nunique() == 5
        page.goto(f"{address}/runs")
        expect(page.get_by_text("outcomes_arrived").first).to_be_visible(timeout=60_000)
        page.goto(f"{address}/assets/forecasts?view=partitions&partition=2019-06-14")
        expect(page.get_by_text("band_width").first).to_be_visible(timeout=60_000)
        page.goto(f"{address}/assets/forecast_scores?view=lineage&lineageScope=upstream&lineageDepth=9")
        expect(page.get_by_text("training_curves").first).to_be_visible(timeout=60_000)
