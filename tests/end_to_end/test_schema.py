"""`genepool schema` against the server's own reading of specs."""

import re

import jsonschema
import pytest
import yaml
from harness import ROOT

X = "variables: [{name: x, real: {min: 0, max: 1}}]\n"

ODD_SPELLINGS = [
    X + "algorithm: ' DE '",
    X
    + "algorithm: {de: {strategy: STRATEGY_RAND_2, survival: {Greedy: {}}, update: {deferred: }}}",
    X + "algorithm: {de: epsilon}\nconstraints: [{name: c}]",
    X + "algorithm: {ga: {encoding: {gray: {bitsByVariable: {x: '8'}}}, selection: Rank}}",
    X + "algorithm: {auto: {stages: [cmaes, {de: }]}}",
    X + "stop: {evaluations: 1e4, generations: '0x10', stagnation: 1_000.0, target: -.5E-3}",
    X + "stop: {time: 1.5h 30 m}\nworkers: {lease: 90, backups: 'On', maxFailures: 0o10}",
    X + "name: 12\nseed: '18446744073709551615'\nnoisy: 1\ndurability: durability_unspecified",
    X + "seed: null\nstop:\nobjectives: ~\nalgorithm:\nasynchronous: null\ndurability: null",
    X + "earlyStopping: {steps: 9, at: [1, '3']}\nobjectives: [{name: no, goal: Maximize}]",
    X + "start: [{params: {x: 1}, objectives: {objective: -Infinity}, metrics: {m: null}}, {}]",
    "variables: [{name: c, categorical: {choices: [no, 010, null, 1.5]}}, {name: b, boolean: }]",
    "variables: [{name: c, categorical: {choices: [null, [1], {a: 2}], json: yes}}]\n"
    "start: [{params: {c: {a: 2}}}]",
    "variables: [&x {name: x, real: {min: 0, max: 1}}, {<<: *x, name: y, size: 2}]\n"
    "start: [{params: {y: [0, 1]}}]",
]

# With the place that the schema must blame.
MISTAKES = {
    "name: empty": "$",
    X + "algoritm: de": "$",
    X + "algorithm: dee": "$.algorithm",
    X + "algorithm: {de: {}, ga: {}}": "$.algorithm",
    X + "algorithm: {de: {strategy: rand_3}}": "$.algorithm.de.strategy",
    X + "algorithm: {auto: {stages: [{ga: {size: 3}}]}}": "$.algorithm.auto.stages[0].ga",
    X + "objectives: [{name: a, goal: most}]": "$.objectives[0].goal",
    X + "objectives: [{goal: maximize}]": "$.objectives[0]",
    X + "objectives: {name: a}": "$.objectives",
    X + "stop: {evaluations: many}": "$.stop.evaluations",
    X + "stop: {evaluations: 1.5}": "$.stop.evaluations",
    X + "stop: {time: 3 days}": "$.stop.time",
    X + "noisy: 2": "$.noisy",
    X + "early_stopping: {}": "$.early_stopping",
    "variables: [{name: x}]": "$.variables[0]",
    "variables: [{name: x, boolean: {}, real: {min: 0, max: 1}}]": "$.variables[0]",
    "variables: [{name: x, real: {min: 0}}]": "$.variables[0].real",
    "variables: [{name: x, categorical: {choices: [[]]}}]": "$.variables[0].categorical.choices[0]",
}


@pytest.fixture
def schema(box):
    schema = box.run("schema").json()
    jsonschema.Draft7Validator.check_schema(schema)
    return schema


def faults(schema, spec):
    return {error.json_path for error in jsonschema.Draft7Validator(schema).iter_errors(spec)}


def test_the_specs_of_the_examples_and_the_manual_fit(schema):
    texts = [file.read_text() for file in ROOT.glob("examples/*/*.yaml")]
    for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/*/*.md")):
        if page.name != "deployment.md":
            texts += re.findall(r"^```yaml\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    assert len(texts) > 15
    for text in texts:
        # The manual often shows only a part of a spec.
        assert not faults(schema, yaml.safe_load(X) | yaml.safe_load(text)), text


def test_what_the_server_takes_fits_and_so_does_what_it_makes_of_it(box, schema):
    box.serve()
    for text in ODD_SPELLINGS:
        resolved = box.run("check", box.write("s.yaml", text), "--json").json()["spec"]
        assert not faults(schema, yaml.safe_load(text)), text
        assert not faults(schema, resolved), text


def test_a_mistake_is_marked_in_its_place_and_is_one_to_the_server_too(box, schema):
    box.serve()
    for text, place in MISTAKES.items():
        assert faults(schema, yaml.safe_load(text)) == {place}, text
        box.run("check", box.write("s.yaml", text), code=2)


def test_editors_get_the_protos_comments_and_the_short_forms(schema):
    definitions = schema["definitions"]
    for message in (schema, *definitions.values()):
        for key, field in message.get("properties", {}).items():
            assert field["description"], key
    assert "stored and reported" in schema["properties"]["seed"]["description"]
    assert "cmaes" in definitions["genepool.v1.Algorithm"]["examples"]
    assert {"const": "maximize"} in definitions["genepool.v1.Goal"]["anyOf"]
    assert "frontSize" not in schema["properties"]
