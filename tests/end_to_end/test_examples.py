"""The examples, run as their README says."""

import cmath
import math
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest
from harness import BIN_DIR, ROOT

# With its continued lines joined.
README = (ROOT / "examples" / "README.md").read_text().replace("\\\n", "")


def copy_example(box, name):
    shutil.copytree(ROOT / "examples" / name, box.folder / "examples" / name)
    # A version manager's shim for python3 can take many times as long as the script.
    box.env["PATH"] = f"{Path(sys.executable).parent}:{box.env['PATH']}"


def run_example(box, name):
    copy_example(box, name)
    (command,) = re.findall(rf"^genepool (run examples/{name}/.*)$", README, re.MULTILINE)
    return box.run(*shlex.split(command))


def ideal_gain_db(parts, hertz):
    """The textbook response of two unity-gain Sallen-Key stages."""
    s = 2j * cmath.pi * hertz
    gain = 1
    for stage in (("r1", "r2", "c1", "c2"), ("r3", "r4", "c3", "c4")):
        ra, rb, feedback, ground = (parts[name] for name in stage)
        gain /= 1 + s * ground * (ra + rb) + s * s * ra * rb * feedback * ground
    return 20 * math.log10(abs(gain))


def test_the_filter_meets_its_limits(box):
    shown = run_example(box, "filter").out
    status = box.status("filter")
    best = status["best"]
    assert (status["failed"], best["feasible"]) == (0, True)
    assert all(name in shown for name in [*best["params"], *best["constraints"]])

    # The formula knows nothing of the netlist, so it checks what ngspice was asked to measure.
    passband = [ideal_gain_db(best["params"], hertz) for hertz in range(10, 1001, 10)]
    ripple, attenuation = max(passband) - min(passband), -ideal_gain_db(best["params"], 4000)
    assert best["constraints"]["ripple_db"] == pytest.approx(ripple, abs=0.2)
    assert best["constraints"]["attenuation_db"] == pytest.approx(attenuation, abs=0.5)


def beam_theory(width, root_height, tip_height):
    force, half, modulus = 2000, 500, 210_000
    cubes = 7 * half**3 / root_height**3 + half**3 / tip_height**3
    return {
        "mass": 7.85e-6 * half * width * (root_height + tip_height),
        "deflection": 4 * force * cubes / (modulus * width),
        "root_stress": 12 * force * half / (width * root_height**2),
        "step_stress": 6 * force * half / (width * tip_height**2),
    }


def test_the_cantilever_agrees_with_beam_theory(box):
    run_example(box, "cantilever")
    history = box.history("cantilever")
    assert len(history) == 100
    for row in history:
        found = row["objectives"] | row["constraints"]
        assert found == pytest.approx(beam_theory(**row["params"]), rel=0.04)

    # The lightest is as slender as allowed, and has the largest stress in both halves.
    width = (12e6 / 25 / 150) ** (1 / 3)
    lightest = beam_theory(width, 5 * width, 5 * width / 2**0.5)
    assert lightest["deflection"] < 8
    best = box.status("cantilever")["best"]
    assert best["feasible"]
    assert best["objectives"]["mass"] == pytest.approx(lightest["mass"], rel=0.005)
    assert (Path(best["folder"]) / "examples/cantilever/cantilever.frd").exists()


def test_the_minimal_example_reaches_its_target(box):
    run_example(box, "minimal")
    status = box.status("minimal")
    assert status["stop_reason"] == "target"
    assert status["best"]["params"] == pytest.approx({"x": 1, "y": -2}, abs=0.1)


def test_the_truss_trades_mass_for_stiffness(box):
    run_example(box, "truss")
    front = [point["objectives"] for point in box.status("truss")["front"]]
    (export,) = re.findall(r"^genepool (export truss .*) >", README, re.MULTILINE)
    assert len(box.run(*export.split()).out.splitlines()) == 1 + len(front)
    # With both bars equally stressed at a depth of 2 m, the product is least, and this.
    least_product = 0.00785 * 4**2 * 100_000 * 1000 / 210_000
    middle = [one["mass_kg"] * one["sag_mm"] for one in front if 20 < one["mass_kg"] < 50]
    assert len(middle) > 20
    assert middle == pytest.approx([least_product] * len(middle), rel=0.1)


def test_the_mixture_keeps_its_rules_and_finds_the_strongest_recipe(box):
    run_example(box, "mixture")
    trials = box.history("mixture")
    assert len(trials) == 50
    for trial in trials:
        recipe = trial["params"]
        assert recipe["sand"] + recipe["lime"] + recipe["water"] == pytest.approx(1, abs=1e-9)
        assert recipe["lime"] <= 2 * recipe["water"]
        assert ("heat" in recipe) == (recipe["cure"] == "steam")
        assert recipe.get("heat", 0) * recipe["water"] <= 16
        assert trial["metrics"]["minutes"] > 0
    # A fine grid over the allowed recipes reaches 43.8; curing in air, 35.8.
    assert box.status("mixture")["best"]["objectives"]["strength"] > 42


def test_the_training_run_finds_a_good_network_in_a_share_of_the_epochs(box):
    copy_example(box, "training")
    (script,) = re.findall(r"^python (examples/training/.*)$", README, re.MULTILINE)
    box.env["GENEPOOL_SERVER_BIN"] = str(BIN_DIR / "genepool-server")
    box.env["OMP_NUM_THREADS"] = "1"  # On a busy machine, more take three times as long.
    shown = box.spawn(sys.executable, script).finish().out
    assert re.search(r"'hidden_layer_sizes': \(\d+,", shown)
    assert float(re.search(r"accuracy ([\d.]+)", shown)[1]) > 0.93
    trained, possible = map(int, re.search(r"Trained (\d+) of (\d+)", shown).groups())
    assert trained < 0.85 * possible
