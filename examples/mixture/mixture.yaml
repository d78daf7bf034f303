# From the repository's root:
#   genepool run examples/mixture/mixture.yaml -- python3 examples/mixture/mixture.py
seed: 1
variables:
  - {name: sand, real: {min: 0, max: 1}}   # shares of the whole
  - {name: lime, real: {min: 0.05, max: 1}}
  - {name: water, real: {min: 0.1, max: 0.4}}
  - {name: cure, categorical: {choices: [air, steam]}}
  - {name: heat, integer: {min: 60, max: 180}, when: "cure == 'steam'"}
require:
  - sand + lime + water == 1
  - lime <= 2 * water                             # or it is too dry to mix
  - not (cure == 'steam' and heat * water > 16)   # or it cracks
objectives: [{name: strength, goal: maximize}]
metrics: [{name: minutes}]
stop: {evaluations: 50}
