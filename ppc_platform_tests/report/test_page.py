import json
from contextlib import contextmanager

import numpy as np
import time_machine

from ppc_platform.pipeline.publish import reporting
from ppc_platform_tests.browser import chromium_page
from ppc_platform_tests.homes import add_series, backfill, invented, ppc, query, table


@contextmanager
def opened(file, width=1280):
    """Fails on any console error, dialog or request beyond the page itself."""
    trouble = []
    with chromium_page(viewport={"width": width, "height": 900}) as page:
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: trouble.append(dialog.message))
        page.on("request", lambda request: request.url != file.as_uri() and trouble.append(request.url))
        page.goto(file.as_uri())
        yield page
    assert not trouble


def drawn(page, chart, name):
    return page.locator(f"article:visible [data-chart={chart}]").evaluate(
        "(node, name) => node.data.find(t => t.name == name).y", name
    )


def test_the_page_shows_the_stored_forecasts(filled):
    forecasts = backfill(filled, "2019-10-10", "2019-11-05", models=("adaptive", "naive"))
    forecasts = {str(f.issue_date): f for f in forecasts if f.model == "adaptive"}
    ppc(filled, "update", "--date", "2019-11-05", "--at", "06:00", "--model", "naive", "--weather", "observed")
    ppc(filled, "update", "--date", "2019-11-05", "--at", "06:00", "--weather", "observed")
    ppc(filled, "report")
    update = table(filled, "export", "forecasts", "--updates", "--model", "adaptive").query("level == 0.9")
    for width in (1280, 375):
        with opened(filled.home.report, width) as page:
            np.testing.assert_allclose(drawn(page, "update", "update"), update["mean"], atol=1)
            temperature = next(cause for cause in forecasts["2019-11-05"].causes if cause.name == "temperature")
            np.testing.assert_allclose(drawn(page, "causes", "temperature"), temperature.values, atol=1)
            assert page.get_by_text("last Tuesday").is_visible()
            assert page.locator(".js-plotly-plot").count() == page.locator("[data-chart]").count() == 11
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            np.testing.assert_allclose(drawn(page, "latest", "forecast"), forecasts["2019-11-05"].mean, atol=1)
            page.get_by_label("Issue date").fill("2019-10-27")
            page.get_by_label("Earlier day").click()
            np.testing.assert_allclose(drawn(page, "past", "90% band"), forecasts["2019-10-26"].bands[1].upper, atol=1)
            page.locator("[data-chart=past] .nsewdrag").hover(force=True)
            page.wait_for_function(
                "document.querySelector('[data-chart=past] .hoverlayer').textContent.includes('outcome')"
            )


@time_machine.travel("2019-09-18 10:05Z")
def test_names_stay_text_everywhere(empty, tmp_path):
    names = [
        "x'; DROP TABLE raw_load; --",
        '</script><script>alert("x")</script>',
        "../../escape",
        "=1+1",
        "$a$ {{ 7 }}",
    ]
    frame = invented("2019-08-01").query("time < '2019-09-18 10:00Z'").set_index("time")
    frame[["load"] * len(names)].set_axis(names, axis=1).to_csv(tmp_path / "names.csv")
    ppc(empty, "import", tmp_path / "names.csv", "--wide")
    ppc(empty, "forecast", "--model", "adaptive")

    assert set(query(empty, "FROM forecasts")["series"]) == set(names)
    assert set(table(empty, "export", "forecasts", "--series", names[0], "--series", "=1+1")["series"]) == {
        names[0],
        "'=1+1",
    }
    documents = [json.loads(file.read_text()) for file in empty.home.outbox.glob("*/latest.json")]
    assert sorted(document["series"] for document in documents) == sorted(names)
    assert not any("\n=" in file.read_text() for file in empty.home.outbox.glob("*/*.csv"))
    with opened(empty.home.report) as page:
        for name in names:
            page.get_by_role("button", name=name, exact=True).click()
            assert page.locator("h1:visible").inner_text() == name


def test_the_overview_leads_with_trouble_and_the_page_keeps_to_its_size(empty, monkeypatch):
    monkeypatch.setattr(reporting, "_INSTANTS", 48 * 20)
    with time_machine.travel("2019-09-18 10:05Z"):
        frame = invented("2019-06-01").query("time < '2019-09-18 10:00Z'")
        add_series(empty, frame, "a")
        add_series(empty, frame[:-500], "stale")
        backfill(empty, "2019-08-20", "2019-09-17", models=("adaptive",))
        ppc(empty, "report")
    with opened(empty.home.report) as page:
        assert page.locator("#overview button").all_inner_texts() == ["stale", "a"]
        assert "weekly profile" in page.locator("article:visible .warning").first.inner_text()
        assert "19 older forecasts are left out" in page.locator("article:visible").inner_text()


def test_an_empty_home_has_a_page_too(empty):
    ppc(empty, "report")
    with opened(empty.home.report) as page:
        assert "ppc import" in page.inner_text("body")
