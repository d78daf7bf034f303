"""Follows the READMEs and the guides. That of experiments by hand has a test of its own."""

import re
import tempfile

import pytest
from harness import ROOT
from pages import blocks, follow, own_network

SIMULATE = """#!/bin/sh
awk "BEGIN { print \\"mass =\\", $1 + 2 * $2; print \\"sag =\\", 200 / $1 / (1 + $2) }"
"""


def without_installing(page):
    """CI itself runs ./dev, and tests/packaging installs the packages."""
    return [block for block in blocks(page) if "./dev " not in block.text]


def test_the_readme(box):
    box.write("simulate", SIMULATE)
    follow(box, without_installing("README.md"))
    status = box.status("beam")
    assert (status["evaluations"], status["failed"], status["best"]["feasible"]) == (100, 0, True)


def test_the_figures_of_the_readme_are_those_of_the_benchmarks():
    sections = (ROOT / "docs/benchmarks.md").read_text().split("\n## ")
    rows = re.findall(
        r"^\| .*benchmarks\.md#(\w+)\) \|(.*)", (ROOT / "README.md").read_text(), re.M
    )
    assert rows
    for suite, row in rows:
        (section,) = (text for text in sections if text.startswith(f"{suite}\n"))
        figures = set(cells(row)[2:]) - {""}
        assert any(figures <= set(cells(line)) for line in section.splitlines()), row


def cells(row):
    return [cell.strip(" *") for cell in row.split("|")]


def test_the_readme_of_the_python_package(box):
    follow(box, without_installing("client/python/README.md"))


def test_the_first_search_finds_the_lightest_beam_within_each_bound(box):
    follow(box, blocks("docs/first-search.md"))
    # By hand: each is as tall as allowed, and just wide enough.
    for name, metal, mass in (("beam.old1", "steel", 7.788), ("beam", "aluminium", 3.571)):
        best = box.status(name)["best"]
        assert best["params"]["metal"] == metal
        assert best["objectives"]["mass"] == pytest.approx(mass, rel=0.02)
    assert (box.folder / "beam.xlsx").exists()
    assert (box.folder / "beam.html").exists()


def test_the_simulator_guide(box):
    follow(box, blocks("docs/guides/simulator.md"))
    status = box.status("step")
    assert status["failed"] > 0
    assert status["best"]["feasible"]
    assert status["best"]["metrics"]["final"] == pytest.approx(1, abs=0.05)
    assert list(box.folder.glob(".genepool/best/*/*/wave.txt"))
    assert list(box.folder.glob(".genepool/failures/*/*/step.cir"))


def test_the_python_guide(box):
    follow(box, blocks("docs/guides/python.md"))
    assert box.status("valley", "--data", "runs")["evaluations"] == 60
    for name in ("panel", "threads", "loop"):
        status = box.status(name, "--data", "runs")
        assert (status["failed"], status["best"]["feasible"]) == (0, True)
    assert (box.folder / "convergence.png").exists()


@pytest.mark.parametrize("page", ["docs/reference/python.md", "docs/guides/experiments.md"])
def test_the_python_of_other_pages(box, page):
    snippets = [block for block in blocks(page) if block.language == "python"]
    assert snippets
    follow(box, snippets)


def test_the_cluster_guide(box):
    as_slurm = """
        genepool resume mixture --evaluations 58
        SLURM_CPUS_PER_TASK=4 sh worker.sh
    """
    follow(box, blocks("docs/guides/cluster.md"), then=as_slurm, prefix=own_network())
    status = box.status("mixture", "--data", "runs")
    assert (status["evaluations"], status["failed"], status["parallelism"]) == (58, 0, 8)


@pytest.mark.parametrize("script", ["on_dask.py", "on_ray.py"])
def test_the_cluster_guide_from_python(box, script):
    page = [block for block in blocks("docs/guides/cluster.md") if block.file_name == script]
    # A short path, for the sake of Ray's sockets.
    with tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True) as folder:
        box.env |= {"RAY_TMPDIR": folder, "RAY_USAGE_STATS_ENABLED": "0"}
        box.env["RAY_raylet_start_wait_time_s"] = "120"
        printed = follow(box, page, then=f"python3 {script}", prefix=own_network())
    assert float(re.search(r"^\[.*\] (\S+)$", printed, re.MULTILINE)[1]) < 1


def test_the_guide_to_a_teams_server(box):
    as_the_guest = """
        export GENEPOOL_TOKEN=$(cat ~/genepool-secrets/guest.token)
        until genepool list; do sleep 0.1; done
        curl --silent --fail --noproxy '*' --cacert "$GENEPOOL_TLS_CA" https://localhost:7412
        genepool delete reader-mortar || echo "not allowed"
    """
    page = blocks("docs/guides/team-server.md")
    printed = follow(box, page, then=as_the_guest, prefix=own_network())
    assert "reader-mortar finished\n" in printed
    assert "<html" in printed
    assert printed.endswith("not allowed\n")
    assert list(box.folder.glob("genepool-*.db"))


def test_the_server_and_session_for_the_example_workers(box):
    page = [block for block in blocks("examples/README.md") if "can.yaml" in block.text]
    assert "\ncan " in follow(box, page, "genepool list --server localhost", own_network())


def test_the_scikit_learn_example_finds_a_good_model(box):
    page = [block for block in blocks("examples/README.md") if "tune.py" in block.text]
    assert float(re.search(r"Held-out accuracy: ([\d.]+)", follow(box, page))[1]) > 0.9
