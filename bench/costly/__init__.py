"""Problems for 30 to 300 evaluations, in two halves with the same mix of kinds.

The halves were fixed before any method was tuned. Choose defaults on `tune` only, so that `report`
shows what to expect on a new problem.
"""

from costly import basins, circuits, designs, fits, fronts, learners

_KINDS = (designs, circuits, fits, basins, learners, fronts)

HALVES = {
    "tune": [problem for kind in _KINDS for problem in kind.TUNE],
    "report": [problem for kind in _KINDS for problem in kind.REPORT],
}
PROBLEMS = {problem.name: problem for half in HALVES.values() for problem in half}
