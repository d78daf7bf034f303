"""Circuits that ngspice simulates. The optima are those of optima.py."""

import math
import re
import subprocess
from pathlib import Path

import yaml

from costly.problem import Limit, Ordinal, Problem, Real, at_least, at_most

_EXAMPLE = Path(__file__).parents[2] / "examples" / "filter"
_FILTER_DECK = (_EXAMPLE / "filter.cir").read_text()
_FILTER_SPEC = yaml.safe_load((_EXAMPLE / "filter.yaml").read_text())

_AMPLIFIER_DECK = """Common-emitter amplifier
vcc vcc 0 12
vin in 0 dc 0 ac 1
rs in source 600
cin source base 10u
r1 vcc base {{upper}}
r2 base 0 {{lower}}
q1 collector base emitter small
rc vcc collector {{collector}}
re1 emitter tap {{emitter}}
re2 tap 0 {{bypassed}}
ce tap 0 470u
cout collector out 10u
rl out 0 22k
cl out 0 50p
.model small npn is=1e-14 bf=200 vaf=80 rb=20 cje=10p cjc=4p tf=0.4n
.control
op
let supply_ma = -1000 * i(vcc)
let swing_v = v(collector) - v(base)
print supply_ma swing_v
ac lin 1 1k 1k
let middle_db = vdb(out)
print middle_db
ac lin 1 500k 500k
let top_db = vdb(out)
print top_db
quit
.endc
.end
"""


def _simulate(deck: str, parts: dict[str, float], *names: str) -> list[float]:
    filled = re.sub(r"\{\{(\w+)\}\}", lambda match: repr(parts[match[1]]), deck)
    output = subprocess.run(["ngspice", "-b"], input=filled, capture_output=True, text=True).stdout
    printed = dict(re.findall(r"^(\w+) = (\S+)$", output, re.MULTILINE))
    return [float(printed.get(name, math.nan)) for name in names]


def low_pass(**parts: float) -> list[float]:
    """The example of `./dev demo`: the quietest filter of stock parts that meets two limits."""
    return _simulate(_FILTER_DECK, parts, "noise_uv", "ripple_db", "attenuation_db")


def amplifier(**parts: float) -> list[float]:
    """The least supply current for a gain, a bandwidth and a swing. A bad bias kills all three."""
    names = "supply_ma", "middle_db", "top_db", "swing_v"
    supply, middle, top, swing = _simulate(_AMPLIFIER_DECK, parts, *names)
    return [supply, middle, middle - top, swing]


TUNE = [
    Problem(
        low_pass,
        {
            # YAML 1.1 reads 22e-9 as a text.
            variable["name"]: Ordinal([float(value) for value in variable["ordinal"]["values"]])
            for variable in _FILTER_SPEC["variables"]
        },
        budget=100,
        optimum=0.92626,
        limits=[
            Limit(side, constraint[side])
            for constraint in _FILTER_SPEC["constraints"]
            for side in ("min", "max")
            if side in constraint
        ],
    ),
]
REPORT = [
    Problem(
        amplifier,
        {
            "upper": Real(1e4, 1e6, log=True),
            "lower": Real(3e3, 3e5, log=True),
            "collector": Real(500, 5e4, log=True),
            "emitter": Real(5, 500, log=True),
            "bypassed": Real(200, 2e4, log=True),
        },
        budget=60,
        optimum=0.167381,
        limits=[at_least(30), at_most(3), at_least(3)],
    ),
]
