"""The table of evaluations, from a server and in a report."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.xdist_group("browser")

MARKUP = "</script><b>bold</b>"
PAGE_ROWS = 15
PLATE = {
    "name": "plate",
    "seed": 1,
    "variables": [
        {"name": "x", "real": {"min": 0, "max": 1}},
        {"name": "metal", "categorical": {"choices": ["tin", MARKUP]}},
        {"name": "constructor", "integer": {"min": 1, "max": 3}, "when": "metal == 'tin'"},
    ],
    "objectives": [{"name": "gain", "goal": "maximize"}],
    "constraints": [{"name": "load", "max": 0.7}],
    "metrics": [{"name": "minutes"}],
    "algorithm": {"random": {"population": 10}},
    "stop": {"evaluations": 50},
}
LINE = {
    "name": "line",
    "seed": 1,
    "variables": [{"name": "x", "real": {"min": 0, "max": 1}}],
    "algorithm": {"random": {"population": 10}},
}


def measure_plate(params):
    x = params["x"]
    if x < 0.15:
        raise ValueError(MARKUP)
    return {"gain": x, "load": x, "minutes": 10 * x, "mesh": "fine"}


@pytest.fixture(params=["server", "report"])
def show(request, box, server, page):
    def show(name):
        if request.param == "server":
            return page.goto(f"{server.url}/#session={name}")
        box.run("report", name, "-o", "report.html")
        return page.goto((box.folder / "report.html").as_uri())

    return show


def expect_rows(page, rows):
    expect(page.locator("#table-rows th")).to_have_text([str(r["id"]) for r in rows[:PAGE_ROWS]])


def sort_by(page, column):
    page.locator("#table-head").get_by_role("button", name=column, exact=True).click()


def test_rows_are_sorted_filtered_and_paged(box, client, page, show):
    client.create(PLATE).optimize(measure_plate, named=True)
    history = box.history("plate")
    failed = [row for row in history if "failure" in row]
    measured = sorted((r for r in history if r not in failed), key=lambda r: -r["params"]["x"])
    show("plate")
    expect_rows(page, history[::-1])
    expect(page.locator("#table-part")).to_be_hidden()
    page.get_by_label("Last page").click()
    expect(page.locator("#table-count")).to_have_text("46 to 50 of 50")
    expect(page.get_by_label("Next page")).to_be_disabled()

    sort_by(page, "gain")
    expect_rows(page, measured)
    expect(page.locator("#table-rows .broken").first).to_be_visible()
    page.get_by_label("Page", exact=True).fill("3")
    page.keyboard.press("Enter")
    expect_rows(page, (measured + failed)[2 * PAGE_ROWS :])
    sort_by(page, "constructor")
    expect_rows(page, sorted(history, key=lambda row: row["params"].get("constructor", 9)))

    sort_by(page, "minutes")
    page.get_by_label("Show").select_option("failed")
    expect_rows(page, failed)
    expect(page.locator("#table-rows tr").first).to_contain_text(MARKUP)
    page.get_by_label("Show").select_option("infeasible")
    expect_rows(page, [row for row in measured[::-1] if not row["feasible"]])

    page.get_by_label("Show").select_option("all")
    page.get_by_label("Where").select_option("minutes")
    page.get_by_label("from", exact=True).fill("5")
    page.keyboard.press("Enter")
    page.get_by_label("Where").select_option("metal")
    page.locator("#range-choice").select_option(MARKUP)
    page.get_by_role("button", name="Add filter").click()
    marked = [row for row in measured[::-1] if row["params"]["metal"] == MARKUP]
    expect_rows(page, [row for row in marked if row["metrics"]["minutes"] >= 5])
    page.get_by_label("Remove the filter minutes ≥ 5").click()
    expect_rows(page, marked + [row for row in failed if row["params"]["metal"] == MARKUP])
    expect(page.locator("b")).to_have_count(0)


def test_changes_show_the_old_values(box, client, page, show):
    session = client.create(PLATE)
    session.optimize(measure_plate, named=True)
    wrong, dropped, *_ = (row for row in box.history("plate") if row["feasible"])
    session.amend(wrong["id"], {"gain": 2.5})
    session.withdraw([dropped["id"]])
    show("plate")
    change = f"gain: {wrong['objectives']['gain']} → 2.5"
    withdrawal = f"Withdrawn. It had gain: {dropped['objectives']['gain']}"
    expect(page.locator("#changes tr")).to_contain_text([withdrawal, change])

    page.get_by_label("Show").select_option("amended")
    expect_rows(page, [wrong])
    page.locator("#table-rows button").press("Enter")
    dialog = page.get_by_role("dialog", name=f"Candidate {wrong['id']}")
    expect(dialog).to_contain_text(change)
    expect(dialog.get_by_role("row", name="mesh")).to_contain_text("fine")
    page.keyboard.press("Escape")
    expect(page.locator("#table-rows button")).to_be_focused()


def test_a_long_history_is_whole_on_a_server_and_a_named_part_in_a_report(
    box, server, client, page
):
    spec = LINE | {"algorithm": {"random": {"population": 1000}}, "stop": {"evaluations": 8000}}
    client.create(spec).optimize(
        lambda x: np.where(x[:, 0] > 0.99, np.nan, x[:, 0]), vectorized=True
    )
    history = box.history("line")
    failed = [row for row in history if "failure" in row]
    ranked = sorted(history, key=lambda row: row["params"]["x"])
    page.goto(f"{server.url}/#session=line")
    page.get_by_label("Last page").click()
    expect_rows(page, history[4::-1])

    box.run("report", "line", "-o", "report.html")
    page.goto((box.folder / "report.html").as_uri())
    held = len({row["id"] for row in ranked[:1000] + history[-1000:] + failed})
    expect(page.locator("#table-part")).to_contain_text(f"holds {held:,} of the 8,000 evaluations")
    sort_by(page, "objective")
    expect_rows(page, ranked)
    page.get_by_label("Show").select_option("failed")
    expect(page.locator("#table-count")).to_contain_text(f"of {len(failed)} in this report")


def test_the_history_is_read_less_often_than_the_overview(server, client, page):
    session = client.create(LINE)
    reads = []
    page.on("request", lambda call: reads.extend(re.findall("api/(ex|ev|am)", call.url)))

    def search_and_refresh(milliseconds):
        batch = session.ask()
        session.tell(batch, batch.x[:, 0])
        page.clock.fast_forward(milliseconds)
        count = session.status().evaluations
        expect(page.locator("#sample-note")).to_have_text(f"{count} evaluations.")

    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 3600)
    page.goto(f"{server.url}/#session=line")
    expect(page.locator("#table-count")).to_have_text("There is no evaluation yet.")
    expect(page.locator("#findings")).not_to_contain_text("Reading")
    search_and_refresh(2000)
    search_and_refresh(2000)
    assert sorted(reads) == ["am", "ev", "ex"]

    search_and_refresh(12_000)
    expect(page.locator("#table-count")).to_have_text("1 to 15 of 30")
    search_and_refresh(2000)
    page.get_by_role("button", name="Refresh").click()
    expect(page.locator("#table-count")).to_have_text("1 to 15 of 40")
    search_and_refresh(2000)
    session.stop()
    page.clock.fast_forward(2000)
    expect(page.locator("#table-count")).to_have_text("1 to 15 of 50")

    for _ in range(2):
        with page.expect_response(re.compile("api/overview")):
            page.get_by_label("Live").uncheck()
            page.clock.fast_forward(600_000)
            page.get_by_label("Live").check()
    assert reads.count("ev") == 4
