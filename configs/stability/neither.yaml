# Endpoint case (iv): neither DLQL (λ = 0) nor PQVI (λ = 1) is stable.
#   qtarget certify configs/stability/neither.yaml
environment:
  type: table
  transitions:  # state, action, next_state, probability, reward
    - [0, 0, 0, 0.75, 1]
    - [0, 0, 1, 0.25, 1]
    - [0, 1, 0, 1, 0]
    - [1, 0, 0, 0.5, -1]
    - [1, 0, 1, 0.5, -1]
    - [1, 1, 0, 0.75, 0.5]
    - [1, 1, 1, 0.25, 0.5]
gamma: 0.9
features:
  type: matrix
  rows:  # state, action, two features
    - [0, 0, -1, 2.5]
    - [0, 1, 1, -0.5]
    - [1, 0, -2, 1]
    - [1, 1, -0.5, 0.5]
sampling:
  type: iid
  distribution:  # state, action, probability
    - [0, 0, 0.1]
    - [0, 1, 0.05]
    - [1, 0, 0.05]
    - [1, 1, 0.8]
agents:
  - {type: averaged, alpha: 0.3, lambda: [0, 0.25, 0.5, 0.75, 1], batch: full}
run: {boundaries: 200, seeds: 1}
