# A sweep of λ on the problem of rescue.yaml: how slow must the target be, and what does a slower
# one cost?
#   qtarget compare configs/studies/lambda.yaml
environment:
  type: table
  transitions:
    # state, action, next state, probability, reward
    - [near, work, far, 0.5, 2]
    - [near, work, far, 0.5, 0]
    - [near, rest, far, 1, 0]
    - [far, work, far, 0.5, 2]
    - [far, work, far, 0.5, 0]
    - [far, rest, far, 1, 0]
gamma: 0.9
features:
  type: matrix
  rows:
    - [near, work, 1, 0, 0, 0]
    - [near, rest, 0, 0, 1, 0]
    - [far, work, 2, 1, 0, 0]
    - [far, rest, 0, 0, 2, 1]
agents:
  - type: geometric
    alpha: 0.02
    lambda: [0, 0.9, 0.97, 0.99, 0.995, 0.998, 0.999, 0.9995, 0.9998, 0.9999]
run: {samples: 200000, seeds: 256}
