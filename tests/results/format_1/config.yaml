# The config of this result, with its defaults filled in.
format: 1
environment:
  type: table
  transitions:
    - [0, 0, 0, 1, 1]
gamma: 0.5
features:
  type: tabular
sampling:
  type: iid
agents:
  - type: dlql
    alpha: 0.5
    name: dlql
    batch: 1
    decay_power: 1
    tail: 0
run:
  samples: 2
  seeds: 2
  seed: 0
  records: 2
  tolerance: 0.1
  episodes: 10
