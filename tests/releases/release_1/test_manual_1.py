"""Release 1's Python client, and the examples of its manual, work with today's programs.

Left out are the examples that install, deploy or compile something, and those that need a cluster
or a database: install.md, deployment.md, cpp.md, postgres.md, Dask and Ray, and the workers in Go,
JavaScript and Java.
"""

import csv
import io
import json
import re
from pathlib import Path

import pytest
from certificates import make_authority
from manual import Manual
from releases import Release
from web import fetch

HERE = Path(__file__).parent

# The budget where each evaluation starts a program.
SHORT = 40

# The manual leaves the user's program to the reader. This one has an answer for each spec.
SIMULATE = """#!/bin/sh
printf '%s\\n' "cost = ${2:-1}" "life = ${2:-1}" "mass = 2" "stress = 13211" "volume = 1"
"""


@pytest.fixture
def manual(box):
    box.write("simulate", SIMULATE)
    return Manual(Release(HERE), box)


def shortened(spec, evaluations=SHORT):
    spec, count = re.subn(r"evaluations: \d+", f"evaluations: {evaluations}", spec)
    assert count == 1
    return spec


@pytest.fixture
def beam(manual, box):
    """Writes the README's beam.yaml, which other pages use too, and returns its text."""
    spec = shortened(manual.block("README.md", "yaml"))
    box.write("beam.yaml", spec)
    return spec


def assert_solved(box, name, *options, evaluations=SHORT):
    status = box.status(name, *options)
    assert (status["state"], status["failed"]) == ("finished", 0)
    assert status["evaluations"] == evaluations
    return status


# Python


def test_the_client_in_use_is_the_old_one(manual):
    shown = manual.python("import genepool.v1.spec_pb2 as p; print(p.__file__)")
    assert Path(shown.strip()).is_relative_to(manual.client_folder)


def test_every_call_of_the_client(manual):
    assert manual.python((HERE / "every_call.py").read_text()) == "every call was answered\n"


@pytest.mark.parametrize("page", ["README.md", "client/python/README.md"])
def test_the_first_python_example(manual, page):
    shown = manual.python(manual.block(page, "python"))
    assert float(shown.split()[-1]) < 1e-3


def test_the_python_guide(manual, box):
    shown = manual.python("\n".join(manual.blocks("docs/python.md", "python")))
    assert shown.splitlines()[-1] == "{'ribs': 4, 'metal': 'steel'}"
    assert box.run("watch", "valley", "--data", "runs", "--json").out


def test_the_scikit_learn_example(manual):
    shown = manual.shell(manual.block("examples/README.md", "sh", "tune.py"))
    assert float(re.search(r"Held-out accuracy: ([\d.]+)", shown)[1]) > 0.9


def test_the_python_worker(manual, box):
    manual.shell(manual.block("examples/README.md", "sh", "can.yaml"))
    manual.shell("python3 examples/workers/python/worker.py localhost:7411 can")
    status = assert_solved(box, "can", "--server", manual.server.address, evaluations=600)
    assert status["best"]["feasible"]


# Specs


def test_the_spec_with_every_key(manual, box):
    spec = manual.block("docs/spec.md", "yaml", "gearbox")
    box.write("gearbox.yaml", spec)
    assert box.run("create", "gearbox.yaml").out == "gearbox\n"
    box.write("gearbox.yaml", shortened(spec))
    manual.shell(manual.block("docs/command-line.md", "sh", "gearbox.yaml"))
    assert assert_solved(box, "gearbox")["best"]["feasible"]


def test_a_mistake_is_refused_with_its_place(manual, box):
    spec = manual.block("docs/spec.md", "yaml", "gearbox")
    box.write("gearbox.yaml", spec.replace("min: 1e-6", "min: 0"))
    refusal = box.run("create", "gearbox.yaml", code=2).err
    assert "gearbox.yaml:5: variables[1].real.min is 0" in refusal


# What the pieces of specs need around them.
VARIABLES = f"""
variables:
  - {{name: width, real: {{min: 0.1, max: 2}}}}
  - {{name: teeth, integer: {{min: 12, max: 60}}}}
stop: {{evaluations: {SHORT}}}
"""
LIFE = "objectives: [{name: life}]\n"


@pytest.mark.parametrize(
    ("page", "containing", "rest"),
    [
        ("spec.md", "front_size", ""),
        ("spec.md", "4100", LIFE + "constraints: [{name: stress, max: 13600}]\n"),
        ("algorithms.md", "epsilon", LIFE),
        ("algorithms.md", "tournament", LIFE),
    ],
    ids=["front", "start", "epsilon", "ga"],
)
def test_a_piece_of_a_spec(manual, box, page, containing, rest):
    box.write("s.yaml", VARIABLES + rest + manual.block(f"docs/{page}", "yaml", containing))
    manual.shell("genepool run s.yaml -- ./simulate --width {{width}}")
    assert_solved(box, "s")


def test_both_ways_to_name_an_algorithm(manual, box):
    bare, with_options = manual.block("docs/algorithms.md", "yaml", "best_1").splitlines()
    for name, line in {"bare": bare, "options": with_options}.items():
        box.write(f"{name}.yaml", VARIABLES + line)
        assert box.run("create", f"{name}.yaml", "--json").json()["algorithm"] == "de"


# The command


@pytest.mark.usefixtures("beam")
def test_the_readme_and_the_dashboard(manual, box):
    manual.shell(manual.block("README.md", "sh", "beam.yaml"))
    status = assert_solved(box, "beam")
    documented = json.loads(manual.block("docs/command-line.md", "json"))
    assert documented.keys() <= status.keys()
    assert all(documented[key].keys() <= status[key].keys() for key in ("fleet", "best"))

    dashboard, server, report = manual.block("docs/dashboard.md", "sh").splitlines()
    manual.shell(report)
    assert "beam" in (box.folder / "report.html").read_text()
    shown = box.start(*dashboard.partition("#")[0].split()[1:])
    url = shown.wait_until(lambda: re.search(r"(http://\S+)#token=", shown.out), "its address")[1]
    assert fetch(url).status == 200
    shown.kill()
    manual.shell(f"{server.partition('#')[0]} --data served")
    assert fetch(manual.server.url + "/").status == 200


@pytest.mark.parametrize(
    ("name", "evaluations"),
    [("minimal", 20), ("filter", 20), ("knapsack", 0), ("welded_beam", 0), ("truss", 0)],
)
def test_an_example(manual, box, name, evaluations):
    """Those that keep their program running get their whole budget."""
    spec = box.folder / f"examples/{name}/{name}.yaml"
    if evaluations:
        spec.write_text(shortened(spec.read_text(), evaluations))
    manual.shell(manual.block("examples/README.md", "sh", f"{name}.yaml"))
    budget = int(re.search(r"evaluations: (\d+)", spec.read_text())[1])
    status = box.status(name)
    assert (status["state"], status["failed"]) == ("finished", 0)
    assert status["evaluations"] == budget or status["stop_reason"] == "target"


def test_the_tours(manual, box):
    box.write("mine.tsp", (box.folder / "examples/tour/towns.tsp").read_text())
    for name in ("tour", "mine"):
        manual.shell(manual.block("examples/README.md", "sh", f"{name}.yaml"))
        assert sorted(box.status(name)["best"]["params"]["tour"]) == list(range(14))


def test_comparing(manual, box, beam):
    for method in ("de", "ga"):
        box.write(f"{method}.yaml", f"{shortened(beam, 3)}algorithm: {method}\n")
    manual.shell(manual.block("docs/command-line.md", "sh", "compare"))
    assert len(box.session_names()) == 60
    assert "<svg" in (box.folder / "comparison.html").read_text()


def test_the_ways_to_give_a_program_its_parameters(manual, box):
    page = "docs/evaluated-program.md"
    box.write("spec.yaml", shortened(VARIABLES, 4) + "objectives: [{name: cost}]")
    box.write("model.py", manual.block(page, "python"))
    box.write("model", SIMULATE)
    netlist = "amp\nv1 a 0 {{width}}\nr1 a 0 1\n.control\nop\nlet cost = v(a)\nprint cost\nquit\n"
    box.write("amp.cir", netlist + ".endc\n.end\n")
    commands = manual.block(page, "sh").splitlines()
    commands.append("genepool run spec.yaml --persistent -- python3 model.py")
    for command, power in zip(commands, (2, 1, 1, 2), strict=True):
        manual.shell(command)
        best = assert_solved(box, "spec", evaluations=4)["best"]
        expected = best["params"]["width"] ** power
        assert best["objectives"]["cost"] == pytest.approx(expected, rel=1e-5)
        box.run("delete", "spec")


def test_spreadsheets(manual, box):
    page = "docs/spreadsheets.md"
    box.write("bread.yaml", manual.block(page, "yaml"))
    asking, telling = re.split(r"# Bake.*\n", manual.block(page, "sh", "monday.csv"))
    manual.shell(asking)
    rows = list(csv.DictReader(io.StringIO((box.folder / "monday.csv").read_text("utf-8-sig"))))
    with (box.folder / "monday.csv").open("w", newline="") as file:
        sheet = csv.DictWriter(file, list(rows[0]))
        sheet.writeheader()
        sheet.writerows(row | {"taste": row["id"]} for row in rows)
    manual.shell(telling)
    manual.shell(manual.block(page, "sh", "--start"))
    # The spec has no seed, and a point that is drawn twice has only one row.
    for name in ("bread", "bread-2"):
        assert box.status(name)["best"]["objectives"] == {"taste": len(rows)}


# The server


@pytest.mark.usefixtures("beam")
def test_a_server_and_its_backup(manual, box):
    manual.shell(manual.block("docs/server.md", "sh"))
    assert_solved(box, "beam", "--server", manual.server.address)
    history = box.history("beam", "--server", manual.server.address)
    manual.shell(manual.block("docs/storage.md", "sh", "--backup"))
    manual.shell(manual.block("docs/storage.md", "sh", "restored"))
    assert box.history("beam", "--server", manual.server.address) == history


@pytest.mark.usefixtures("beam")
def test_several_machines_and_slurm(manual, box):
    page = "docs/distributed.md"
    manual.shell(manual.block(page, "sh", "--insecure"))
    server = ("--server", manual.server.address)
    assert_solved(box, "beam", *server)
    box.run("resume", "beam", "--evaluations", 2 * SHORT, *server)
    box.env["SLURM_CPUS_PER_TASK"] = "4"
    manual.shell(manual.block(page, "sh", "SBATCH"))
    assert_solved(box, "beam", *server, evaluations=2 * SHORT)


@pytest.mark.usefixtures("beam")
def test_tls_and_tokens(manual, box):
    authority = make_authority(box.folder, "ca")
    authority.issue("server")
    box.write("ca.pem", authority.file.read_text())
    manual.shell(manual.block("docs/security.md", "sh"))
    for line in (box.folder / "tokens").read_text().splitlines():
        role, token = line.split()
        box.write(f"{role}.token", token)
    admin = ("--server", manual.server.address, "--tls-ca", "ca.pem", "--token-file", "admin.token")
    box.run("create", "beam.yaml", *admin)
    manual.shell(manual.block("docs/distributed.md", "sh", "worker.token"))
    assert_solved(box, "beam", *admin)

    shown = manual.python(
        "import genepool\n"
        f"with genepool.connect([{manual.server.address!r}], token_file='viewer.token',"
        " tls_ca='ca.pem') as client:\n"
        "    print(client.open('beam').status().evaluations)"
    )
    assert int(shown) == SHORT


def test_a_search_over_http(manual):
    page = "docs/http.md"
    best = json.loads(manual.shell(manual.block(page, "sh") + manual.block(page, "bash")))
    assert best["params"]["x"] == pytest.approx(2, abs=0.5)
