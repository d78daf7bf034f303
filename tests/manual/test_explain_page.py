"""The page on explanations, and the command's and the HTTP call's form of them."""

import json

import pytest
from pages import blocks, follow
from web import fetch


def test_the_example_and_its_json(box):
    follow(box, blocks("docs/reference/explain.md"))
    explained = json.loads(box.run("explain", "panel", "--json").out)
    assert explained["importance"] == {
        "cost": pytest.approx({"width": 0.8, "depth": 0.2, "tint": 0}, abs=0.03)
    }
    assert explained["fit"]["cost"] > 0.99
    assert explained["at_bounds"][0] == {"name": "width", "side": "min"}
    assert (explained["binding"], explained["failures"]) == (["sag"], [])

    ending = box.run("run", "panel.yaml", "--", "true").out.splitlines()[-2:]
    assert ending == explained["findings"][:2]

    server = box.serve(flags=["--http", "127.0.0.1:0"])
    follow(box, blocks("docs/reference/explain.md"))
    headers = {"Content-Type": "application/json"}
    assert fetch(f"{server.url}/v1/Explain", '{"session": "panel"}', headers).json() == explained
