"""Generated expressions allow exactly the points at which Python finds them true."""

import itertools
import math
import random

import pytest
from harness import BIN_DIR

import genepool

VALUES = {"a": range(-2, 3), "b": [0.0, 0.5, 2.25], "c": ["x", "y"], "d": [False, True]}
VARIABLES = [
    {"name": "a", "integer": {"min": -2, "max": 2}},
    {"name": "b", "ordinal": {"values": VALUES["b"]}},
    {"name": "c", "categorical": {"choices": VALUES["c"]}},
    {"name": "d", "boolean": {}},
]
POINTS = list(itertools.product(*VALUES.values()))
FUNCTIONS = {
    name: getattr(math, name) for name in ["sqrt", "exp", "log", "log10", "sin", "cos", "tan"]
}


def number(rng, depth):
    if depth == 0:
        return rng.choice(["a", "a", "b", "d", "0", "2", "3", ".25", "1e1"])
    one, other = (number(rng, rng.randrange(depth)) for _ in range(2))
    return rng.choice(
        [
            f"{one} {rng.choice('+-*/%')} {other}",
            f"{one} {rng.choice('+-*/%')} {other}",
            f"({one} {rng.choice(['+', '-', 'and', 'or'])} {other})",
            f"-{one}",
            f"({one}) ** {rng.choice(['2', '-1', 'a'])}",
            f"{rng.choice([*FUNCTIONS, 'abs'])}({one})",
            f"{rng.choice(['min', 'max', 'sum'])}([{one}, {other}])",
            f"({truth(rng, depth - 1)})",
        ]
    )


def truth(rng, depth):
    def compared():
        relation = rng.choice(["<", "<=", ">", ">=", "==", "!="])
        return f"{relation} {number(rng, rng.randint(0, depth))}"

    forms = [
        lambda: f"{number(rng, depth)} {compared()}",
        lambda: f"{number(rng, depth)} {compared()} {compared()}",
        lambda: f"{number(rng, depth)} {rng.choice(['in', 'not in'])} [1, -2, b]",
        lambda: f"c {rng.choice(['==', '!='])} '{rng.choice('xy')}'",
    ]
    if depth > 0:
        joined = f"{truth(rng, depth - 1)} {rng.choice(['and', 'or'])} {truth(rng, depth - 1)}"
        forms += [lambda: joined, lambda: f"not {joined}", lambda: f"not ({joined})"]
    return rng.choice(forms)()


def holds(rule, point):
    try:
        return bool(eval(rule, FUNCTIONS | dict(zip(VALUES, point, strict=True))))
    except (ArithmeticError, ValueError):
        return False


def allowed(client, rule):
    spec = {
        "variables": VARIABLES,
        "require": [rule],
        "algorithm": "random",
        "durability": "memory",
    }
    try:
        session = client.create(spec, seed=1)
    except genepool.InvalidArgumentError as error:
        if "cannot be met" in str(error):
            return []
        raise
    batch = session.ask()
    session.tell(batch, [0] * len(batch))
    assert session.status().stop_reason == "exhausted", rule
    return sorted(tuple(params.values()) for params in batch.params)


@pytest.mark.parametrize("seed", range(3))
def test_a_rule_allows_what_python_finds_true(seed, monkeypatch):
    monkeypatch.setenv("GENEPOOL_SERVER_BIN", str(BIN_DIR / "genepool-server"))
    rng = random.Random(seed)
    partial = 0
    with genepool.local() as client:
        for _ in range(80):
            rule = truth(rng, 2)
            expected = [point for point in POINTS if holds(rule, point)]
            partial += 0 < len(expected) < len(POINTS)
            assert allowed(client, rule) == expected, rule
    assert partial > 30
