# Endpoint case (i), with a hump: both ends are stable, and some λ between them is not.
#   qtarget certify configs/stability/hump.yaml
environment:
  type: table
  transitions:  # state, action, next_state, probability, reward
    - [0, 0, 1, 1, 1]
    - [0, 1, 0, 0.75, 0]
    - [0, 1, 1, 0.25, 0]
    - [1, 0, 0, 0.5, -1]
    - [1, 0, 1, 0.5, -1]
    - [1, 1, 1, 1, 0.5]
gamma: 0.9
features:
  type: matrix
  rows:  # state, action, two features
    - [0, 0, 0, 1]
    - [0, 1, 2, 0]
    - [1, 0, -2.5, -2.5]
    - [1, 1, 0.5, 1]
sampling:
  type: iid
  distribution:  # state, action, probability
    - [0, 0, 0.6]
    - [0, 1, 0.05]
    - [1, 0, 0.05]
    - [1, 1, 0.3]
agents:
  - {type: averaged, alpha: 0.5, lambda: [0, 0.25, 0.5, 0.75, 1], batch: full}
run: {boundaries: 200, seeds: 1}
