# Endpoint case (ii): PQVI (λ = 1) is stable and DLQL (λ = 0) is not, so longer periods help.
#   qtarget certify configs/stability/only_pqvi.yaml
environment:
  type: table
  transitions:  # state, action, next_state, probability, reward
    - [0, 0, 1, 1, 1]
    - [0, 1, 0, 0.25, 0]
    - [0, 1, 1, 0.75, 0]
    - [1, 0, 0, 0.75, -1]
    - [1, 0, 1, 0.25, -1]
    - [1, 1, 1, 1, 0.5]
gamma: 0.9
features:
  type: matrix
  rows:  # state, action, two features
    - [0, 0, 0.5, 1]
    - [0, 1, -0.5, 2]
    - [1, 0, 0.5, -1.5]
    - [1, 1, 0.5, -2]
sampling:
  type: iid
  distribution:  # state, action, probability
    - [0, 0, 0.8]
    - [0, 1, 0.1]
    - [1, 0, 0.05]
    - [1, 1, 0.05]
agents:
  - {type: averaged, alpha: 1.1, lambda: [0, 0.25, 0.5, 0.75, 1], batch: full}
run: {boundaries: 200, seeds: 1}
