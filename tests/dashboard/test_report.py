"""genepool report, read as a browser would parse it."""

import base64
import hashlib
from html.parser import HTMLParser

import pytest
from harness import strict_json

SPEC = """
seed: 1
variables:
  - {name: x, real: {min: 0, max: 1}}
  - {name: kind, categorical: {choices: [a, "</script><!--<script>"]}}
algorithm: {de: {population: 10}}
stop: {evaluations: 30}
"""


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.elements = []
        self.feed(path.read_text())

    def handle_starttag(self, tag, attrs):
        self.elements.append({"tag": tag, "text": "", **dict(attrs)})

    def handle_data(self, data):
        if self.cdata_elem:
            self.elements[-1]["text"] += data

    def only(self, key, value):
        (element,) = (e for e in self.elements if e.get(key) == value)
        return element


@pytest.fixture
def solved(box):
    box.write("s.yaml", SPEC)
    box.run("run", "s.yaml", "--", "echo", "{{x}}")
    return box


def test_a_report_holds_its_data_whatever_the_texts_are(solved):
    assert solved.run("report", "s", "-o", "r.html", "--json").json() == {"report": "r.html"}
    text = Page(solved.folder / "r.html").only("id", "report-data")["text"]
    overview = strict_json(text)
    assert "<" not in text
    assert "</script><!--<script>" in str(overview["session"]["spec"])
    assert len(overview["sample"]) == 30


def test_a_report_loads_nothing_and_allows_just_its_own_code(solved):
    solved.write("r.html", "an older and longer file" * 100_000)
    assert "r.html" in solved.run("report", "s", "-o", "r.html").out
    assert "an older" not in (solved.folder / "r.html").read_text()
    page = Page(solved.folder / "r.html")
    links = [e[key] for e in page.elements for key in ("src", "href") if key in e]
    assert all(link.startswith(("#", "data:")) for link in links)

    policy = page.only("http-equiv", "Content-Security-Policy")
    rules = {name: rest for name, *rest in map(str.split, policy["content"].split(";"))}
    assert rules["default-src"] == ["'none'"]
    for tag in ("script", "style"):
        code = [e for e in page.elements if e["tag"] == tag and "type" not in e]
        digests = [base64.b64encode(hashlib.sha256(e["text"].encode()).digest()) for e in code]
        assert rules[f"{tag}-src"] == [f"'sha256-{digest.decode()}'" for digest in digests]
        assert page.elements.index(policy) < page.elements.index(code[0])
    assert any("Chart.js Contributors" in e["text"] for e in page.elements)


def test_a_report_that_cannot_be_made_says_why_and_spares_the_file(solved):
    old = solved.write("r.html", "old")
    assert "nobody" in solved.run("report", "nobody", "-o", "r.html", code=1).err
    assert old.read_text() == "old"
    assert "cannot write no/r.html" in solved.run("report", "s", "-o", "no/r.html", code=1).err
    assert "No space left" in solved.run("report", "s", "-o", "/dev/full", code=1).err
    assert "--output" in solved.run("report", "s", code=2).err
