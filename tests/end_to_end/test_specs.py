"""Spec files as people write and save them."""

import codecs
import json

import pytest
from problems import values

CLEAN = """\
# Größe in µm
seed: 1
variables:
  - name: x
    real: {min: 0, max: 1}
  - name: metal
    categorical: {choices: [stål, "brass 😀"]}
stop:
  evaluations: 12
"""

SAVED_FORMS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "utf16le": codecs.BOM_UTF16_LE + CLEAN.replace("\n", "\r\n").encode("utf-16-le"),
    "utf16be": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "unended": CLEAN.rstrip().encode(),
}

X = "variables:\n  - {name: x, real: {min: 0, max: 1}}\n"

# The text, the line at fault, and what the message must mention.
BAD_SPECS = {
    "log of zero": (
        X + "  - {name: y, real: {min: 0, max: 1, log: true}}\n",
        3,
        ["variables[1].real.min", "log", "> 0"],
    ),
    "overflow": (X + "  - {name: wide, real: {min: -1.7e308, max: 1.7e308}}\n", 3, ["wide"]),
    "reversed": (X + "  - {name: y, integer: {min: 3, max: 1}}\n", 3, ["variables[1].integer"]),
    "same name": (X + "  - {name: X, boolean: {}}\n", 3, ["variables[1].name"]),
    "reserved name": (X + "objectives: [{name: id}]\n", 3, ["objectives[0].name", "reserved"]),
    "start outside": (X + "start:\n  - params: {x: 1}\n  - params: {x: 2}\n", 5, ["start[1]", "x"]),
    "misspelt": (X + "algorithm:\n  de: {populaton: 50}\n", 4, ["populaton", "population"]),
    "small population": (X + "algorithm: {de: {population: 3}}\n", 3, ["de.population", "4"]),
    "wrong type": (X + "stop: {evaluations: many}\n", 3, ["stop.evaluations", "many"]),
    "repeated key": (X + "seed: 1\nseed: 2\n", 4, ["seed"]),
    "cyclic alias": (X + "start: &a [*a]\n", 3, ["alias"]),
    "second document": (X + "--- {seed: 1}\n", 3, ["document"]),
    "trailing junk": ("{variables: [{name: x, boolean: {}}]}\n]junk\n", 2, []),
    "code page": (X.encode() + "# Größe\n".encode("cp1252"), 3, ["UTF-8"]),
}


def history_of(box, file, content):
    box.write(file, content)
    summary = box.run("run", file, "--json", "--", "echo", "{{x}}").json()
    return box.history(summary["session"])


def test_a_spec_reads_alike_however_it_is_saved(box):
    box.serve()
    clean = history_of(box, "clean.yaml", CLEAN)
    assert set(values(clean, "metal")) == {"stål", "brass 😀"}
    for form, content in SAVED_FORMS.items():
        assert history_of(box, f"{form}.yaml", content) == clean, form


def test_json_with_an_escaped_surrogate_pair_reads_as_the_yaml(box):
    variables = [
        {"name": "x", "real": {"min": 0, "max": 1}},
        {"name": "metal", "categorical": {"choices": ["stål", "brass 😀"]}},
    ]
    text = json.dumps({"seed": 1, "variables": variables, "stop": {"evaluations": 12}})
    assert "\\ud83d" in text
    assert history_of(box, "a.json", text) == history_of(box, "b.yaml", CLEAN)


def test_scalars_are_read_by_the_type_of_their_field(box):
    text = """\
variables:
  - {name: x, real: {min: 1e-6, max: 1e-6}}
  - {name: n, integer: {min: 9, max: 010}}
  - {name: hex, integer: {min: 16, max: 0x10}}
  - {name: word, categorical: {choices: [no, 010, null]}}
stop: {evaluations: 1e4}
"""
    history = history_of(box, "s.yaml", text)
    assert set(values(history, "x")) == {0.000001}
    assert set(values(history, "n")) == {9, 10}
    assert set(values(history, "hex")) == {16}
    assert set(values(history, "word")) == {"no", "010", "null"}


@pytest.mark.parametrize("fault", BAD_SPECS)
def test_a_bad_spec_gets_file_line_field_and_rule_and_creates_nothing(box, fault):
    text, line, mentions = BAD_SPECS[fault]
    box.write("bad.yaml", text)
    for command in (["create", "bad.yaml"], ["run", "bad.yaml", "--", "touch", "ran"]):
        refusal = box.run(*command, code=2)
        assert refusal.out == ""
        for words in [f"bad.yaml:{line}:", *mentions]:
            assert words in refusal.err
    assert box.session_names() == []
    assert not (box.folder / "ran").exists()


@pytest.mark.parametrize("file", ["absent.yaml", "empty.yaml", "folder"])
def test_a_file_that_is_no_spec_is_named(box, file):
    box.write("empty.yaml", "")
    (box.folder / "folder").mkdir()
    assert file in box.run("create", file, code=2).err
