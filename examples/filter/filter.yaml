# The quietest fourth-order low-pass filter that can be built from stock parts and meets two limits.
# From the repository's root:
#   genepool run examples/filter/filter.yaml --template examples/filter/filter.cir \
#     -- ngspice -b examples/filter/filter.cir
seed: 1

variables:
  - name: r1
    ordinal: &resistors  # E12 series, in ohms
      values: [2200, 2700, 3300, 3900, 4700, 5600, 6800, 8200, 10000, 12000, 15000, 18000, 22000]
  - {name: r2, ordinal: *resistors}
  - {name: r3, ordinal: *resistors}
  - {name: r4, ordinal: *resistors}
  - name: c1
    ordinal: &feedback_capacitors  # E12 series, in farads
      values: [22e-9, 27e-9, 33e-9, 39e-9, 47e-9, 56e-9, 68e-9, 82e-9,
               100e-9, 120e-9, 150e-9, 180e-9, 220e-9]
  - name: c2
    ordinal: &ground_capacitors
      values: [2.2e-9, 2.7e-9, 3.3e-9, 3.9e-9, 4.7e-9, 5.6e-9, 6.8e-9, 8.2e-9,
               10e-9, 12e-9, 15e-9, 18e-9, 22e-9, 27e-9, 33e-9, 39e-9, 47e-9]
  - {name: c3, ordinal: *feedback_capacitors}
  - {name: c4, ordinal: *ground_capacitors}

objectives:
  - {name: noise_uv}  # at the output, 10 Hz to 20 kHz

constraints:
  - {name: ripple_db, max: 1}  # up to 1 kHz
  - {name: attenuation_db, min: 40}  # from 4 kHz

stop: {evaluations: 300}
