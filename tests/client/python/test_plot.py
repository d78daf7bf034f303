"""What the figures of `genepool.plot` show."""

import asyncio
import io
import re
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from harness import DEADLINE, ROOT
from matplotlib.contour import ContourSet

import genepool
import genepool.aio
from genepool import plot

pytestmark = pytest.mark.filterwarnings("error")

MIXED = {
    "name": "mixed $_$",
    "variables": [
        {"name": "rate", "real": {"min": 1e-4, "max": 1, "log": True}},
        {"name": "metal $^$", "categorical": {"choices": ["steel", "$5_$6"]}},
        {"name": "heat", "integer": {"min": 60, "max": 180}, "when": "`metal $^$` == 'steel'"},
        {"name": "bolt", "ordinal": {"values": [30, 4, 6]}},
        {"name": "fixed", "real": {"min": 1, "max": 1}},
    ],
    "objectives": [{"name": "gain $_$", "goal": "maximize"}],
    "constraints": [{"name": "size", "max": 10}],
}
TWO = {"objectives": [{"name": "cost"}, {"name": "life", "goal": "maximize"}]}


@pytest.fixture(autouse=True)
def no_windows():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def cube(size):
    return {"variables": [{"name": "x", "size": size, "real": {"min": -1, "max": 1}}]}


def search(client, spec, function, evaluations, **options):
    settings = {"seed": 1, "algorithm": {"random": {"population": 10}}, "durability": "memory"}
    session = client.create(settings | spec | {"stop": {"evaluations": evaluations}})
    session.optimize(function, **options)
    return session


@pytest.fixture
def mixed(client):
    def gain(params):
        if params["rate"] > 0.3:
            raise ValueError("diverged")
        return np.log10(params["rate"]) + params.get("heat", 0) / 100, params["bolt"]

    return search(client, MIXED, gain, 45, named=True)


def rendered(figure):
    """Names are read as formulas, and ticks are placed, only when a figure is drawn."""
    figure.savefig(io.BytesIO(), dpi=30)
    return figure


def marks(axes, label):
    found = [one.get_offsets() for one in axes.collections if one.get_label() == label]
    return [tuple(point) for points in found for point in points.tolist()]


def line(axes):
    (found,) = axes.lines
    return found.get_xydata()


def texts(labels):
    return [label.get_text() for label in labels]


def test_convergence_shows_each_evaluation_by_kind_and_the_best_so_far(mixed):
    (axes,) = rendered(plot.convergence(mixed)).axes
    history, best = mixed.history(), mixed.result().best
    points = history[["id", "gain $_$"]]
    feasible, failed = history.feasible, history.failure.notna()
    assert marks(axes, "best") == [(best.id, best.objectives["gain $_$"])]
    for label, rows in (
        ("evaluation", feasible & (history.id != best.id)),
        ("infeasible", ~feasible & ~failed),
    ):
        assert marks(axes, label) == list(points[rows].itertuples(index=False))
    ids, heights = zip(*marks(axes, "failed"), strict=True)
    assert list(ids) == history.id[failed].tolist()
    assert axes.get_ylim()[0] < heights[0] < history["gain $_$"].min()
    assert line(axes)[:-1].tolist() == points[feasible].cummax().to_numpy().tolist()
    assert line(axes)[-1, 0] == 45


def test_a_long_history_is_thinned_but_its_line_has_the_true_course(client):
    spec = cube(5) | {"algorithm": {"de": {"population": 100}}}
    session = search(client, spec, lambda x: np.sum(x**2, axis=1), 30_000, vectorized=True)
    figure = rendered(plot.convergence(session))
    (axes,) = figure.axes
    assert re.search(r"[\d,]+ of 30,000 evaluations", texts(figure.texts)[0])
    assert 900 < len(marks(axes, "evaluation")) < 1100
    assert axes.get_yscale() != "linear"
    course = dict(line(axes).tolist())
    truth = session.history().objective.cummin()
    assert all(course[count] == truth[count - 1] for count in range(100, 30_001, 100))


def test_under_noise_the_line_is_the_belief_and_not_the_luckiest_draw(client):
    random = np.random.default_rng(1)
    spec = cube(2) | {"noisy": True, "algorithm": "de"}
    session = search(client, spec, lambda x: x[0] + random.normal(), 205)
    (axes,) = plot.convergence(session).axes
    assert line(axes)[-1, 1] == session.result().fun > session.history().objective.min()


def test_copied_evaluations_outside_the_space_are_never_the_best_so_far(client):
    search(client, cube(1) | {"name": "wide"}, np.sum, 20)
    narrow = {"variables": [{"name": "x", "size": 1, "real": {"min": 0, "max": 1}}]}
    with pytest.warns(RuntimeWarning, match="do not fit this spec"):
        session = search(client, narrow | {"start_from": "wide"}, np.sum, 10)
    (axes,) = plot.convergence(session).axes
    assert line(axes)[-1].tolist() == [30, session.result().fun]


def test_stopped_evaluations_stand_at_the_end_of_their_curves(client):
    spec = cube(2) | {"early_stopping": {"steps": 9}}
    session = search(client, spec, lambda x: (yield from x[0] + 1 / np.arange(1, 10)), 40)
    stopped = [one for one in session.evaluations() if one.stopped_at]
    assert stopped
    (axes,) = plot.convergence(session).axes
    assert marks(axes, "stopped early") == [(one.id, one.curve[-1]) for one in stopped]
    axes = plot.contour(session).axes[0]
    assert marks(axes, "stopped early") == [tuple(one.params["x"]) for one in stopped]


def test_slices_follow_each_kind_of_variable(mixed):
    rate, metal, heat, bolt = rendered(plot.slices(mixed)).axes
    feasible = [one.params for one in mixed.evaluations() if one.feasible]

    def places(axes):
        return sorted(x for x, _ in marks(axes, "evaluation") + marks(axes, "best"))

    assert (rate.get_xscale(), heat.get_xscale()) == ("log", "linear")
    assert places(rate) == sorted(one["rate"] for one in feasible)
    assert places(heat) == sorted(one["heat"] for one in feasible if "heat" in one)
    assert heat.get_xlabel() == "heat (where active)"
    assert texts(metal.get_xticklabels()) == ["steel", r"\$5_\$6"]
    assert texts(bolt.get_xticklabels()) == ["4", "6", "30"]
    assert np.rint(places(bolt)).tolist() == sorted([4, 6].index(one["bolt"]) for one in feasible)
    assert min(x for x, _ in marks(rate, "failed")) > 0.3


def test_among_many_variables_those_that_matter_are_drawn(client):
    session = search(client, cube(17), lambda x: 3 * x[16] + 2 * x[4], 120)
    names = [axes.get_xlabel() for axes in plot.slices(session).axes]
    assert len(names) == 12
    assert {"x[4]", "x[16]"} < set(names)
    axes = plot.contour(session).axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("x[4]", "x[16]")
    axes = plot.contour(session, y="x[4]").axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("x[16]", "x[4]")

    (axes,) = rendered(plot.importance(session)).axes
    shares = session.explain().importance["objective"]
    labels, widths = texts(axes.get_yticklabels()), [bar.get_width() for bar in axes.patches]
    assert labels[:2] + labels[-1:] == ["x[16]", "x[4]", "3 others"]
    assert widths[:2] == [shares["x[16]"], shares["x[4]"]]
    assert sum(widths) == pytest.approx(1)


def test_slices_take_names_and_a_vectors_name(client):
    session = search(client, cube(3), np.sum, 10)
    assert len(plot.slices(session, "x").axes) == 3
    assert [one.get_xlabel() for one in plot.slices(session, ["x[2]", "x[0]"]).axes] == [
        "x[2]",
        "x[0]",
    ]


@pytest.mark.parametrize("goal", ["minimize", "maximize"])
def test_a_contour_is_darkest_at_the_optimum(client, goal):
    sign = 1 if goal == "minimize" else -1
    spec = cube(2) | {"objectives": [{"name": "f", "goal": goal}]}
    session = search(client, spec, lambda x: sign * np.hypot(x[0] - 0.5, x[1] + 0.3), 100)
    figure = plot.contour(session)
    axes = figure.axes[0]
    for one in axes.collections:
        one.set_visible(isinstance(one, ContourSet))
    figure.canvas.draw()
    brightness = np.asarray(figure.canvas.buffer_rgba())[::-1, :, :3].sum(axis=2)
    path = [(0.5, -0.3), (0, 0), (-0.4, 0.4), (-0.8, 0.8)]
    along = [int(brightness[y, x]) for x, y in axes.transData.transform(path).astype(int)]
    assert along == sorted(set(along))


def test_a_contour_of_a_choice_and_a_variable_that_is_partly_inactive(mixed):
    axes = rendered(plot.contour(mixed, "rate", "metal $^$")).axes[0]
    assert len(marks(axes, "failed")) == mixed.status().failed
    axes = rendered(plot.contour(mixed, "heat", "rate")).axes[0]
    active = [one.params for one in mixed.evaluations() if one.feasible and "heat" in one.params]
    assert marks(axes, "evaluation") == [(one["heat"], one["rate"]) for one in active]
    assert axes.get_yscale() == "log"
    assert r"metal \$^\$" in texts(rendered(plot.importance(mixed)).axes[0].get_yticklabels())


def test_noise_gets_neither_a_surface_nor_bars(client):
    random = np.random.default_rng(1)
    session = search(client, cube(2), lambda x: random.normal(), 100)
    figure = plot.contour(session)
    assert "no clear trend" in texts(figure.texts)[0]
    assert not figure.findobj(ContourSet)
    (axes,) = plot.importance(session).axes
    assert texts(axes.texts) == ["Not known: the model predicts too poorly."]


def test_two_objectives(client):
    session = search(client, cube(2) | TWO, lambda x: (x[0], x[0] - x[1] ** 2), 45)
    result = session.result()
    (axes,) = rendered(plot.front(session)).axes
    assert sorted(marks(axes, "front")) == sorted(map(tuple, result.fun.tolist()))
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("cost", "life (maximized)")
    assert line(axes).tolist() == result.fun.tolist()
    cost, life, volume = rendered(plot.convergence(session)).axes
    ends = [line(axes)[-1, 1] for axes in (cost, life, volume)]
    assert ends == [result.fun[:, 0].min(), result.fun[:, 1].max(), result.hypervolume]
    assert len(plot.importance(session).axes) == 2
    for draw in (plot.convergence, plot.importance, plot.slices, plot.contour):
        shown = " ".join(texts(draw(session, objective="life").findobj(plt.Text)))
        assert "life" in shown
        assert "cost" not in shown


def test_a_front_has_a_panel_for_each_pair_of_objectives(client):
    spec = cube(3) | {"objectives": [{"name": name} for name in "abc"]}
    session = search(client, spec, lambda x: x, 30)

    def pairs(figure):
        return [axes.get_xlabel() + axes.get_ylabel() for axes in figure.axes]

    assert pairs(rendered(plot.front(session))) == ["ab", "ac", "bc"]
    assert pairs(plot.front(session, ["c", "a"])) == ["ca"]


@pytest.mark.parametrize("penalty", [1e6, sys.float_info.max, np.inf])
def test_penalties_do_not_flatten_the_rest(client, penalty):
    session = search(client, cube(2), lambda x: penalty if x[0] > 0 else x[1], 30)
    penalized = session.history().query("objective > 1").id.tolist()
    (axes,) = rendered(plot.convergence(session)).axes
    assert [x for x, _ in marks(axes, "off the scale")] == penalized
    assert np.abs(axes.get_ylim()).max() < 1.5


def test_the_start_of_a_search_that_converges_fast_is_no_penalty(client):
    values = iter([9e4, 5e4, 7e3, 2e3, *np.linspace(2e-9, 1e-9, 16)])
    (axes,) = plot.convergence(search(client, cube(1), lambda x: next(values), 20)).axes
    assert (axes.get_yscale(), len(marks(axes, "evaluation"))) == ("log", 19)


@pytest.mark.parametrize(
    "values",
    [
        [],
        [np.nan] * 3,
        [7],
        [0] * 5,
        [np.inf, -np.inf],
        [-1.7e308, 1.7e308, 1, 2, 3],
        [5e-324, 1e-320, 1e-310, 0, 1e-300],
        [-1e9, -1e5, -10, -1, 0, 0.1, 3],
    ],
    ids=str,
)
def test_odd_histories_can_be_drawn(client, values):
    wide = {"name": "wide", "real": {"min": -1e300, "max": 1e300}}
    session = client.create(
        {"variables": [wide, {"name": "on", "boolean": {}}], "algorithm": "nsga2"} | TWO
    )
    if values:
        session.tell(session.ask(len(values)), np.column_stack([values, values]))
    for draw in (plot.convergence, plot.importance, plot.slices, plot.contour, plot.front):
        figure = draw(session)
        figure.draw_without_rendering()
        for axes in figure.axes:
            assert np.isfinite([axes.get_xlim(), axes.get_ylim()]).all()
        if not values:
            assert re.search("yet|Not known", figure.axes[0].texts[0].get_text())


def test_mistakes_are_explained(client):
    session = client.create(cube(2))
    result = session.result()

    async def in_asyncio():
        async with genepool.aio.connect(client.address) as other:
            plot.slices(await other.open(session.name))

    for draw, message in [
        (lambda: plot.front(session), "needs two objectives"),
        (lambda: plot.slices(session, "y"), r"'y' is not among .*: x\[0\], x\[1\]"),
        (lambda: plot.contour(session, "x"), "is a vector"),
        (lambda: plot.contour(session, "x[0]", "x[0]"), "two different variables"),
        (lambda: plot.contour(client.create(cube(1))), "two different variables"),
        (lambda: plot.importance(session, objective="cost"), "'cost' is not an objective"),
        (lambda: plot.convergence(result), "Give minimize data="),
        (lambda: asyncio.run(in_asyncio()), "the blocking client"),
    ]:
        with pytest.raises(genepool.InvalidArgumentError, match=message):
            draw()
    assert not plt.get_fignums()


def test_matplotlib_is_needed_only_for_plots(python):
    source = """
        import sys
        sys.modules["matplotlib"] = None
        import genepool
        try:
            genepool.plot
        except genepool.Error as error:
            print(isinstance(error, ImportError), error)
    """
    shown = python(source).communicate(timeout=DEADLINE)[0]
    assert shown == "True genepool.plot needs Matplotlib: pip install matplotlib\n"


def test_the_examples_of_the_manual_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/reference/plots.md").read_text()
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert plt.imread("slices.png").std() > 0
    assert plt.imread("valley.png").std() > 0
