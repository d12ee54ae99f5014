# Endpoint case (iii): DLQL (λ = 0) is stable and PQVI (λ = 1) is not, so longer periods hurt.
#   qtarget certify configs/stability/only_dlql.yaml
environment:
  type: table
  transitions:  # state, action, next_state, probability, reward
    - [0, 0, 1, 1, 1]
    - [0, 1, 1, 1, 0]
    - [1, 0, 0, 1, -1]
    - [1, 1, 0, 0.75, 0.5]
    - [1, 1, 1, 0.25, 0.5]
gamma: 0.9
features:
  type: matrix
  rows:  # state, action, two features
    - [0, 0, 1.5, 0.5]
    - [0, 1, -2, 0.5]
    - [1, 0, 1.5, -1]
    - [1, 1, 1.5, -2]
sampling:
  type: iid
  distribution:  # state, action, probability
    - [0, 0, 0.6]
    - [0, 1, 0.25]
    - [1, 0, 0.1]
    - [1, 1, 0.05]
agents:
  - {type: averaged, alpha: 0.6, lambda: [0, 0.25, 0.5, 0.75, 1], batch: full}
run: {boundaries: 200, seeds: 1}
