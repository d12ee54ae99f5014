# Endpoint case (i): DLQL (λ = 0) and PQVI (λ = 1) are both stable.
#   qtarget certify configs/stability/both_stable.yaml
environment:
  type: table
  transitions:  # state, action, next_state, probability, reward
    - [0, 0, 0, 0.5, 1]
    - [0, 0, 1, 0.5, 1]
    - [0, 1, 0, 1, 0]
    - [1, 0, 0, 0.25, -1]
    - [1, 0, 1, 0.75, -1]
    - [1, 1, 0, 1, 0.5]
gamma: 0.9
features:
  type: matrix
  rows:  # state, action, two features
    - [0, 0, -0.5, -2.5]
    - [0, 1, 1, 0]
    - [1, 0, 1.5, -2]
    - [1, 1, -1.5, 2.5]
sampling:
  type: iid
  distribution:  # state, action, probability
    - [0, 0, 0.3]
    - [0, 1, 0.4]
    - [1, 0, 0.2]
    - [1, 1, 0.1]
agents:
  - {type: averaged, alpha: 0.2, lambda: [0, 0.25, 0.5, 0.75, 1], batch: full}
run: {boundaries: 200, seeds: 1}
