"""The charts that explain a result, against searches whose shape is known."""

import math
import re

import numpy as np
import pytest
from dashboard_page import chart, contour_band, download, point_at
from playwright.sync_api import expect

pytestmark = pytest.mark.xdist_group("browser")


def real(name, low=0, high=1, **keys):
    return {"name": name, "real": {"min": low, "max": high, **keys}}


def spec(variables, evaluations, **keys):
    return {
        "name": "s",
        "seed": 1,
        "variables": variables,
        "algorithm": {"random": {"population": 20}},
        "stop": {"evaluations": evaluations},
    } | keys


def ids(rows):
    return sorted(row["id"] for row in rows)


def band_limits(label):
    numbers = [float(word) for word in label.split() if word not in ("up", "to", "over")]
    if label.startswith("up to"):
        return -math.inf, *numbers
    return (*numbers, math.inf) if label.startswith("over") else tuple(numbers)


def test_findings_and_constraints_say_what_mattered(box, server, client, page):
    def evaluate(params):
        if params["a"] > 0.9:
            raise ValueError("too hot")
        return {"objective": 3 * params["c"] + params["<b>"], "load": params["c"]}

    variables = [real("a"), real("<b>"), real("c")]
    problem = spec(variables, 150, constraints=[{"name": "load", "min": 0.3}])
    client.create(problem | {"algorithm": {"de": {"population": 10}}}).optimize(
        evaluate, named=True
    )
    explained = box.run("explain", "s", "--json").json()
    history = box.history("s")
    page.goto(f"{server.url}/#session=s")
    assert explained["binding"] == ["load"]
    expect(page.locator("#findings li")).to_have_text(explained["findings"])
    shares = explained["importance"]["objective"]
    expect(page.locator("#importance th")).to_have_text(["c", "<b>", "a"])
    expect(page.locator("#importance .number").first).to_have_text(f"{shares['c']:.0%}")
    expect(page.get_by_role("img", name="c against <b>")).to_be_visible()
    expect(page.locator("b")).to_have_count(0)

    failed = [row for row in history if "failure" in row]
    broken = [row for row in history if not row["feasible"] and row not in failed]
    assert ids(chart(page, "#variables")["Failed"]) == ids(failed)
    assert ids(chart(page, "#contour")["Failed"]) == ids(failed)
    assert ids(chart(page, "#constraints")["Infeasible"]) == ids(broken)
    caption = page.locator("#constraints figcaption")
    expect(caption).to_contain_text(re.compile(f"At least 0.3 .* broken by {len(broken)} of"))
    expect(caption).to_contain_text("Holds the best back")

    drawn = sum(map(len, chart(page, "#constraints").values()))
    page.get_by_label("Zoom to").select_option("the best half")
    assert drawn / 2 <= sum(map(len, chart(page, "#constraints").values())) < 0.7 * drawn


def test_a_short_search_shows_each_evaluation_and_follows_a_correction(box, server, client, page):
    session = client.create(spec([real("x")], 30))
    session.optimize(lambda x: x[0])
    values = [row["objectives"]["objective"] for row in box.history("s")]
    page.goto(f"{server.url}/#session=s")
    lines = chart(page, "#convergence")
    assert ids(lines["Best"] + lines["Evaluation"]) == list(range(1, 31))
    assert [dot["up"] for dot in lines["Best so far"]] == np.minimum.accumulate(values).tolist()
    expect(page.locator("#contour-card")).to_be_hidden()

    session.amend(7, -1.0)
    page.clock.fast_forward(2000)
    expect(page.locator("#best")).to_contain_text("Candidate 7")
    assert ids(chart(page, "#convergence")["Best"]) == [7]

    session.amend(8, 1e9)
    page.clock.fast_forward(2000)
    expect(page.locator("#outlier-note")).to_be_visible()
    assert 8 not in ids(chart(page, "#variables")["Evaluation"])
    page.get_by_label("Zoom to").select_option("all values")
    assert 8 in ids(chart(page, "#variables")["Evaluation"])


def test_a_best_of_zero_is_not_lost_to_a_log_scale(server, client, page):
    session = client.create(spec([real("x")], 30))
    session.optimize(lambda x: 10 ** (-9 * x[0]))
    session.amend(7, 0.0)
    page.goto(f"{server.url}/#session=s")
    assert ids(chart(page, "#convergence")["Best"]) == [7]


def test_the_partial_generation_ends_the_convergence(server, client, page):
    session = client.create(spec([real("x")], 250))
    for _ in range(12):
        batch = session.ask()
        session.tell(batch, 1 + batch.x[:, 0])
    batch = session.ask()
    session.tell(batch, np.full(len(batch), 0.5))
    page.goto(f"{server.url}/#session=s")
    last = chart(page, "#convergence")["Best so far"][-1]
    assert (last["x"], last["y"]) == (250, 0.5)
    expect(page.locator("#partial-note")).to_contain_text("generation 12, which is not complete")


def test_a_contour_is_right_where_there_are_results_and_blank_elsewhere(server, client, page):
    variables = [
        real("rate", 1e-4, 1, log=True),
        real("y"),
        {"name": "kind", "categorical": {"choices": ["a", "b", "c"]}},
        real("extra") | {"when": "kind == 'a'"},
    ]
    rules = ["y < 0.6", "kind != 'b'"]
    session = client.create(spec(variables, 300, require=rules))
    session.optimize(lambda p: math.log10(p["rate"]) + 4 * p["y"], named=True)
    page.goto(f"{server.url}/#session=s")
    expect(page.locator("#importance th").first).to_have_text("rate")

    def bands_around(x, y):
        """Of several places, since a dot may lie on one."""
        return {contour_band(page, x + step / 100, y) for step in range(-3, 4)} - {None}

    for exponent, y in ((-3.5, 0.1), (-2, 0.3), (-0.5, 0.5)):
        limits = [band_limits(label) for label in bands_around(exponent, y)]
        assert limits
        assert all(low - 0.2 <= exponent + 4 * y <= high + 0.2 for low, high in limits)
    assert not bands_around(-2, 0.9)

    page.get_by_label("Vertical").select_option("kind")
    assert [bool(bands_around(-2, choice + 0.4)) for choice in range(3)] == [True, False, True]
    page.get_by_label("Vertical").select_option("extra")
    inactive = sum("extra" not in one.params for one in session.evaluations())
    expect(page.locator("#contour-note")).to_contain_text(f"Left out: {inactive} in which")
    assert sum(map(len, chart(page, "#variables", 3).values())) == 300 - inactive
    page.get_by_label("Horizontal").select_option("extra")
    expect(page.get_by_role("img", name="rate against extra")).to_be_visible()


def test_a_report_shows_stopped_evaluations_with_their_curves(box, client, page):
    variables = [real("x"), real("late") | {"when": "x > 0.5"}]
    client.create(spec(variables, 60, early_stopping={"steps": 9})).optimize(
        lambda x: (yield from (x[0] + 1 / step for step in range(1, 10)))
    )
    stopped = [row for row in box.history("s") if "stopped_at" in row]
    box.run("report", "s", "-o", "report.html")
    page.goto((box.folder / "report.html").as_uri())
    dots = chart(page, "#variables")["Stopped early"]
    assert {dot["id"]: dot["up"] for dot in dots} == {r["id"]: r["curve"][-1] for r in stopped}
    assert all((row["late"] == "") == (float(row["x"]) <= 0.5) for row in download(page, "Sample"))

    page.get_by_label("Show").select_option("stopped early")
    page.locator("#table-rows button").first.click()
    expect(page.get_by_role("dialog")).to_contain_text(f"at step {stopped[-1]['stopped_at']}")
    assert [dot["y"] for dot in chart(page, "#detail-curve")["objective"]] == stopped[-1]["curve"]


def test_a_point_of_the_front_shows_its_variables(box, server, client, page):
    variables = [real("x"), {"name": "metal", "categorical": {"choices": ["tin", "<b>"]}}]
    objectives = [{"name": "f"}, {"name": "g"}]
    problem = spec(variables, 8, objectives=objectives, metrics=[{"name": "minutes"}])
    client.create(problem).optimize(lambda x: {"f": x[0], "g": 1 - x[0], "minutes": 7})
    row = max(box.history("s"), key=lambda row: row["params"]["x"])
    page.goto(f"{server.url}/#session=s")
    page.get_by_label("Colour by").select_option("metal")
    expect(page.locator("#front-key > span")).to_have_text(["tin", "<b>"])

    place = point_at(page, "#front", *row["objectives"].values())
    tooltip = page.get_by_role("tooltip")
    expect(tooltip.locator("caption")).to_have_text(f"Candidate {row['id']}")
    expect(tooltip.locator("th")).to_have_text(["f", "g", "metal", "x"])
    assert tooltip.locator("td").all_inner_texts()[2:] == [
        row["params"]["metal"],
        f"{row['params']['x']:.6g}",
    ]
    page.mouse.click(*place)
    dialog = page.get_by_role("dialog", name=f"Candidate {row['id']}")
    expect(dialog.get_by_role("row", name="minutes")).to_contain_text("7")
    expect(dialog).to_contain_text(str(row["params"]["x"]))
