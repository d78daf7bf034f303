"""Drives sessions in a fixed order of calls, and describes what they hold.

pin.py runs these functions on a release, and the tests run them on today's server. Every pinned
digest depends on them, so add to them but do not change what they do.
"""

import collections
import hashlib
import json
import math

from harness import DEADLINE

# An ask that names its lease is never read ahead, which would make the order depend on timing.
LEASE_SECONDS = 3600
ROWS_PER_DIGEST = 200

STATUS_KEYS = ("state", "stop_reason", "seed", "evaluations", "failed", "generations")
EVALUATION_KEYS = (
    *("id", "generation", "params", "objectives", "constraints"),
    *("feasible", "failure", "metadata"),
)
GENERATION_KEYS = (
    *("generation", "evaluations", "best_so_far", "best", "mean", "worst"),
    *("diversity", "feasible_share", "front_size", "hypervolume"),
)


def measure(spec, x):
    """The objectives and constraints of one point, in arithmetic that is the same everywhere."""

    def cost(centre):
        shifted = [value - centre - index / 3 for index, value in enumerate(x)]
        valley = [a + 2 * b for a, b in zip(shifted, [*shifted[1:], 0], strict=True)]
        ripples = [abs(value - round(value)) for value in shifted]
        # The steps let runs converge, and so restart, within a small budget.
        return math.floor(math.fsum([v * v for v in valley] + ripples) * 256) / 256

    goals = [objective.get("goal") for objective in spec.get("objectives", [{}])]
    signs = [-1 if goal == "maximize" else 1 for goal in goals]
    constraints = [x[index] - x[-1] for index in range(len(spec.get("constraints", [])))]
    return [sign * cost(1 - index) for index, sign in enumerate(signs)] + constraints


def ask(session, count=None, lease=LEASE_SECONDS):
    """The next candidates as (id, point); none once the session has ended."""
    batch = session.ask(count, timeout=DEADLINE, lease=lease)
    assert batch or batch.ended, "the session neither ends nor hands out candidates"
    return list(zip(batch.ids.tolist(), batch.x.tolist(), strict=True))


def tell(session, spec, candidates, *, fail=False):
    """Tells their results. Some ids fail, or with `fail` all, and some come with a note."""
    ids = [number for number, _ in candidates]
    told = session.tell(
        ids,
        [measure(spec, x) for _, x in candidates],
        failures={number: f"no mesh for {number}" for number in ids if fail or number % 23 == 11},
        metadata={number: {"host": "node7"} for number in ids if number % 50 == 2},
    )
    assert told.accepted == len(ids)


def finish_in_turns(session, spec):
    """Tells all that it has asked for before it asks again. Returns the ids."""
    ids = []
    while candidates := ask(session):
        tell(session, spec, candidates)
        ids += [number for number, _ in candidates]
    return ids


def finish_out_of_order(session, spec):
    """Keeps three asks of an asynchronous session out, and answers the second or the first."""
    out = collections.deque()
    unasked = spec["stop"]["evaluations"]
    while unasked > 0 and (candidates := ask(session, 5)):
        unasked -= len(candidates)
        out.append(candidates)
        if len(out) == 3:
            if unasked % 2 == 1:
                out[0], out[1] = out[1], out[0]
            tell(session, spec, out.popleft()[::-1])
    for candidates in out:
        tell(session, spec, candidates)


def fields(record, keys):
    """Only `keys`, so that a field that the client gains later changes no digest."""
    return {key: getattr(record, key) for key in keys}


def digest(value):
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:12]


def digests(records, keys=EVALUATION_KEYS):
    """One for each stretch of records, so that a difference shows where it begins."""
    rows = [fields(record, keys) for record in records]
    starts = range(0, len(rows), ROWS_PER_DIGEST)
    return [digest(rows[start : start + ROWS_PER_DIGEST]) for start in starts]


def complete(generations):
    """The client of release 1 gets no others."""
    return [one for one in generations if not getattr(one, "partial", False)]


def describe(session):
    """The status, history, answer and statistics of a session, as JSON would keep them."""
    result = session.result()
    overview = session.overview()
    return fields(result.status, (*STATUS_KEYS, "candidates_out")) | {
        "history": digests(session.evaluations()),
        "answer": digests(result.front or filter(None, [result.best])),
        "statistics": digests(complete(overview.generations), GENERATION_KEYS),
        "last_failures": digest(overview.failures),
    }


def run(client, name, spec):
    """Runs a whole search, and describes it."""
    session = client.create(spec | {"durability": "memory"}, name=name)
    finish = finish_out_of_order if spec.get("asynchronous") else finish_in_turns
    finish(session, spec)
    described = describe(session)
    session.delete()
    return described


def go_on(session, spec, lease):
    """Finishes a session of a pinned store. Returns the ids that it told."""
    if session.status().state != "running":
        session.resume(evaluations=spec["stop"]["evaluations"])
    held = lease["candidates"] if lease else []
    if held:
        tell(session, spec, held)
    return [number for number, _ in held] + finish_in_turns(session, spec)
