"""The dashboard's page in headless Chromium, against a real server."""

import json
import re
import shlex

import numpy as np
import pytest
from dashboard_page import chart, download, figure
from playwright.sync_api import expect

pytestmark = pytest.mark.xdist_group("browser")

MARKUP = "</script><b>bold</b>"
FORMULA = '=1+1,"2"'
BOWL = {
    "name": "bowl",
    "seed": 1,
    "variables": [{"name": "x", "real": {"min": -5, "max": 5}, "size": 2}],
    "objectives": [{"name": "height"}],
    "algorithm": {"de": {"population": 10}},
    "stop": {"evaluations": 400},
}
TRADE = {
    "name": "trade",
    "seed": 1,
    "variables": [
        {"name": "x", "real": {"min": 0.01, "max": 1, "log": True}},
        {"name": "metal", "categorical": {"choices": [MARKUP, FORMULA]}},
        {"name": "hollow", "boolean": {}},
        {"name": "order", "permutation": {}, "size": 7},
    ],
    "objectives": [{"name": "cost"}, {"name": "yield", "goal": "maximize"}, {"name": "mass"}],
    "algorithm": {"nsga2": {"population": 12}},
    "stop": {"evaluations": 48},
}


def search_bowl(session, generations):
    for _ in range(generations):
        batch = session.ask()
        session.tell(batch, np.sum(batch.x**2, axis=1))


def search_trade(client):
    def evaluate(params):
        if params["order"][0] == 0:
            raise ValueError(MARKUP)
        x = params["x"]
        return {"cost": x, "yield": x**0.5, "mass": np.inf if params["hollow"] else 1 - x}

    client.create(TRADE).optimize(evaluate, named=True)


def test_the_empty_state_starts_a_session_that_the_keyboard_opens(box, server, page):
    page.goto(server.url)
    expect(page.get_by_role("heading", name="No sessions yet")).to_be_visible()
    spec, command = page.locator("pre").all_inner_texts()
    box.write("first.yaml", spec)
    box.run(*shlex.split(command)[1:])
    page.clock.fast_forward(2000)
    expect(page.locator("#sessions")).to_contain_text("finished")

    page.get_by_label("Filter").fill("other")
    expect(page.locator("#no-match")).to_be_visible()
    page.get_by_label("Filter").fill("FIR")
    page.keyboard.press("Tab")
    box.run("create", box.write("second.yaml", spec))
    page.clock.fast_forward(2000)
    expect(page.locator("#sessions tr")).to_have_count(2)
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="first")).to_be_focused()


def test_a_session_is_followed_from_start_to_end(box, server, client, page):
    session = client.create(BOWL)
    page.goto(f"{server.url}/#session=bowl")
    expect(page.locator("#convergence")).to_have_text("No generation is complete yet.")

    search_bowl(session, 10)
    held = session.ask()
    page.clock.fast_forward(2000)
    expect(page.locator("#progress-note")).to_have_text("25% done. It stops after 400 evaluations.")
    expect(figure(page, "Time left")).to_have_text(re.compile(r"\d.* (s|min)"))
    expect(page.get_by_role("row", name="Candidates out")).to_contain_text(str(len(held)))

    session.tell(held, np.sum(held.x**2, axis=1))
    search_bowl(session, 29)
    page.clock.fast_forward(2000)
    expect(page.locator("#state")).to_have_text("finished")
    best = box.status("bowl")["best"]
    height = best["objectives"]["height"]
    assert float(figure(page, "Best height").inner_text()) == pytest.approx(height, rel=1e-5)
    shown = page.locator("#best").get_by_role("row", name="x").locator("td").inner_text()
    assert [float(word) for word in shown.split(",")] == best["params"]["x"]
    assert [point["id"] for point in chart(page, "#variables")["Best"]] == [best["id"]]
    assert len(chart(page, "#diversity")["Diversity"]) == 40

    expect(page.get_by_label("Log scale")).to_be_checked()
    assert chart(page, "#convergence")["Best so far"][-1]["y"] == pytest.approx(np.log10(height))
    page.get_by_label("Log scale").press("Space")
    lines = chart(page, "#convergence")
    assert list(lines) == ["Best so far", "Best", "Mean", "Worst"]
    assert lines["Best so far"][-1]["y"] == height
    assert len(download(page, "History CSV")) == 400

    session.delete()
    page.clock.fast_forward(2000)
    expect(page.get_by_role("alert")).to_contain_text("bowl")
    expect(page.locator("#session-view")).to_be_hidden()


def test_a_front_on_a_phone_in_the_dark(box, server, client, page):
    search_trade(client)
    page.set_viewport_size({"width": 360, "height": 740})
    page.emulate_media(color_scheme="dark")
    page.goto(f"{server.url}/#session=trade")
    expect(page.locator("#failures")).to_contain_text(MARKUP)
    expect(page.locator("b")).to_have_count(0)
    assert len(chart(page, "#front")["Front"]) == box.status("trade")["front_size"]
    page.get_by_label("Across").select_option("mass")
    expect(page.get_by_role("img", name="yield (maximize) against mass")).to_be_visible()
    page.get_by_label("More variables").check()
    expect(page.locator("#variables canvas")).to_have_count(10)
    assert page.evaluate("document.documentElement.scrollWidth") == 360

    expect(page.locator("html")).to_have_css("color-scheme", "dark")
    page.get_by_label("Dark").uncheck()
    page.reload()
    expect(page.locator("html")).to_have_css("color-scheme", "light")
    expect(page.locator("#name")).to_have_text("trade")

    server.process.kill()
    page.clock.fast_forward(2000)
    expect(page.get_by_role("alert")).to_contain_text("does not answer")
    expect(page.locator("#front canvas")).to_be_visible()


def test_a_token_is_asked_for_or_taken_from_the_address(box, client, page):
    search_bowl(client.create(BOWL), 1)
    dashboard = box.start("dashboard")
    dashboard.wait_until(lambda: dashboard.out.endswith("\n"), "the dashboard to listen")
    url, token = dashboard.out.strip().split("#token=")
    page.goto(url)
    page.get_by_label("Token").fill("wrong")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("refused")
    page.get_by_label("Token").fill(token)
    page.keyboard.press("Enter")
    page.get_by_role("link", name="bowl").click()
    assert len(download(page, "History CSV")) == 10

    page.evaluate("sessionStorage.clear()")
    page.goto("about:blank")
    page.goto(f"{url}#token={token}")
    expect(page.get_by_role("link", name="bowl")).to_be_visible()
    assert page.url == url
    page.reload()
    expect(page.get_by_role("link", name="bowl")).to_be_visible()


def test_a_report_shows_estimates_metrics_and_only_active_variables(box, page):
    spec = BOWL | {
        "variables": [
            {"name": "net", "categorical": {"choices": [{"deep": [1]}, None], "json": True}},
            {"name": "x", "real": {"min": 0, "max": 0}},
            {"name": "heat", "real": {"min": 0, "max": 1}, "when": "x > 1"},
        ],
        "metrics": [{"name": "minutes"}, {"name": "absent"}],
        "noisy": True,
        "stop": {"evaluations": 60},
    }
    answer = r"""BEGIN { srand({{@id}}); height = (ARGV[1] == "null" ? 9 : 0) + rand()
        print "{\"height\": " height ", \"minutes\": 7, \"metadata\": {\"mesh\": {\"n\": 2}}}" }"""
    box.write("bowl.json", json.dumps(spec))
    best = box.run("run", "bowl.json", "--json", "--", "awk", answer, "{{net}}").json()["best"]
    box.run("report", "bowl", "-o", "report.html")
    page.goto((box.folder / "report.html").as_uri())
    mean, error = map(float, figure(page, "Best height").inner_text().split("±"))
    assert {"mean": mean, "error": error} == pytest.approx(best["estimate"]["height"], abs=0.006)
    expect(page.locator("#best")).to_contain_text(f"{best['repeats']} measurements")
    expect(page.locator("#best th")).to_have_text(["height", "net", "x", "minutes", "mesh"])
    assert page.locator("#best td").all_inner_texts()[1:] == ['{"deep":[1]}', "0", "7", '{"n":2}']
    assert [point["id"] for point in chart(page, "#variables")["Best"]] == [best["id"]]
    assert {row["net"] for row in download(page, "Sample CSV")} == {'{"deep":[1]}', "null"}


def test_a_report_needs_no_server(box, server, client, page):
    search_trade(client)
    box.run("report", "trade", "-o", "report.html")
    status = box.status("trade")
    watched = box.run("watch", "trade", "--json").out.splitlines()
    server.process.kill()
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((box.folder / "report.html").as_uri())
    expect(page.locator("#failures")).to_contain_text(MARKUP)
    expect(page.get_by_label("Live")).to_be_hidden()
    assert len(chart(page, "#front")["Front"]) == status["front_size"]
    assert requests == [page.url]

    assert len(download(page, "Front CSV")) == status["front_size"]
    assert {row["metal"] for row in download(page, "Sample CSV")} == {MARKUP, f"'{FORMULA}"}
    generations = [int(row["generation"]) for row in download(page, "Generations CSV")]
    assert generations == [json.loads(line)["generation"] for line in watched]
