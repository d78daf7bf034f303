variables: # In mm.
  - {name: width, real: {min: 5, max: 40}}
  - {name: root_height, real: {min: 20, max: 120}}
  - {name: tip_height, real: {min: 20, max: 120}}
require:
  - root_height <= 5 * width # A more slender beam would buckle sideways.
  - tip_height <= root_height - 1 # Without a step, CalculiX numbers its nodes otherwise.
objectives: [{name: mass}] # kg
constraints:
  - {name: deflection, max: 8} # mm
  - {name: root_stress, max: 150} # MPa
  - {name: step_stress, max: 150}
stop: {evaluations: 100}
seed: 1
