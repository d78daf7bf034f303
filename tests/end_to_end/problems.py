"""Small specs, and programs for them that start quickly."""

import json
import shlex
from collections.abc import Callable
from typing import Any

from harness import Argument, Sandbox

PLANE = [{"name": name, "real": {"min": -5, "max": 5}} for name in ("x", "y")]

# The squared distance from (1, -2). A power would differ between awks in its last bit.
BOWL = ["awk", 'BEGIN { a = {{x}} - 1; b = {{y}} + 2; printf "%.17g\\n", a * a + b * b }']
BOWL_SCRIPT = shlex.join(BOWL)

ALGORITHMS = ["auto", "ga", "de", "random"]


def shell(script: str) -> list[str]:
    return ["sh", "-c", script]


def gated_bowl(after: int) -> list[str]:
    """BOWL, but it notes each id in `started`, and past id `after` waits for the sandbox's gate."""
    wait = f"[ {{{{@id}}}} -le {after} ] || {{ echo $$ >>waiting; flock -s gate true; }}"
    return shell(f"echo {{{{@id}}}} >>started; {wait}; {BOWL_SCRIPT}")


def write_spec(box: Sandbox, name: str = "s", evaluations: int = 40, **keys: Any) -> str:
    """Writes a spec over PLANE with a population of 10, unless `keys` say otherwise."""
    spec = {
        "seed": 1,
        "variables": PLANE,
        "algorithm": {"de": {"population": 10}},
        "stop": {"evaluations": evaluations},
    }
    box.write(f"{name}.json", json.dumps(spec | keys, indent=1))
    return f"{name}.json"


def solve(box: Sandbox, program: list[str], *options: Argument, code: int = 0, **keys: Any) -> Any:
    """Runs `program` on the spec that `write_spec` makes of `keys`, and returns the summary."""
    spec = write_spec(box, **keys)
    return box.run("run", spec, "--json", *options, "--", *program, code=code).json()


def search_with_changes(client: Any, name: str, after_step: Callable[[], object]) -> list[Any]:
    """A search with every change of the history, carried on in a copy. Returns what both hold."""
    spec = {"seed": 1, "variables": PLANE, "algorithm": {"de": {"population": 10}}}

    def work(session: Any, batches: int) -> None:
        for _ in range(batches):
            batch = session.ask(7)
            after_step()
            session.tell(batch, ((batch.x - [1, -2]) ** 2).sum(axis=1))

    first = client.create(spec, name=name)
    work(first, 3)
    for change in (
        lambda: first.amend(3, -5.0, params={"x": 0.5}),
        lambda: first.amend(4, failure="spilt"),
        lambda: first.add([{"x": 1, "y": -1, "objective": 1}, {"x": 2}]),
        lambda: first.retry(),
        lambda: first.withdraw([3, 12]),
    ):
        assert change()
        after_step()
        work(first, 1)
    second = client.create(spec, name=f"{name}-on", start_from=name)
    work(second, 3)
    changes = [(one.kind, one.before and one.before.id) for one in first.amendments()]
    return [changes, first.evaluations(), second.evaluations(), second.result().best]


def ids(history: list[Any]) -> list[int]:
    return [row["id"] for row in history]


def costs(history: list[Any]) -> list[float]:
    return [row["objectives"]["objective"] for row in history if "failure" not in row]


def values(history: list[Any], variable: str) -> list[Any]:
    return [row["params"][variable] for row in history]
