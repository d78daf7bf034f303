"""What a session's history shows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from genepool._layout import Layout
from genepool._records import FieldsByName, read_value, short_name
from genepool.v1 import optimizer_pb2 as pb


@dataclass(frozen=True, eq=False)
class Explanation(FieldsByName):
    """Printed, it is a few plain lines. As a mapping it is what `genepool explain --json` prints.

    Attributes:
        importance: By objective, each variable's share, the greatest first; None if the fit is
            poor. The shares are total Sobol indices over the allowed space, scaled to sum to 1.
        fit: By objective, how well the model predicts results that it has not seen (R squared);
            None if there is no model.
        rough: The objectives whose shares may well be off by a tenth or more.
        at_bounds: The bounds that the best lies on, as {"name": "width", "side": "max"}.
        binding: The names of the constraints that hold the best back.
        failures: Where failures gather, as {"name": "width", "min": 0.1, "max": 0.3, "share": 0.9},
            or with "choice" in place of the limits. That share of the evaluations there failed.
        findings: All that as sentences, the most useful first.
        caveats: What cannot be told from this history, and why.
    """

    importance: dict[str, dict[str, float] | None]
    fit: dict[str, float | None]
    rough: list[str]
    at_bounds: list[dict[str, str]]
    binding: list[str]
    failures: list[dict[str, Any]]
    findings: list[str]
    caveats: list[str]

    def __str__(self) -> str:
        return "\n".join(self.findings + self.caveats)


def read_explanation(reply: pb.Explanation, layout: Layout) -> Explanation:
    def shares(objective: str) -> dict[str, float] | None:
        found = reply.importance[objective].shares
        return dict(sorted(found.items(), key=lambda item: (-item[1], item[0]))) or None

    variables = {variable.name: variable for variable in layout.variables}

    def failure_range(found: pb.Explanation.FailureRange) -> dict[str, Any]:
        where: dict[str, Any] = {"min": found.min, "max": found.max}
        if found.HasField("choice"):
            where = {"choice": read_value(found.choice, variables[found.name.partition("[")[0]])}
        return {"name": found.name, **where, "share": found.share}

    return Explanation(
        importance={name: shares(name) for name in layout.objectives},
        fit={name: reply.fit.get(name) for name in layout.objectives},
        rough=list(reply.rough),
        at_bounds=[
            {"name": bound.name, "side": short_name(pb.Explanation.Bound.Side, bound.side)}
            for bound in reply.at_bounds
        ],
        binding=list(reply.binding),
        failures=[failure_range(found) for found in reply.failures],
        findings=list(reply.findings),
        caveats=list(reply.caveats),
    )
