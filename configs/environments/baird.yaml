# Baird's star. Zero weights are exact, yet under uniform sampling the updates run away from them.
# A short-lived target does not mend that. An exact fit does, since the features can represent any
# values, and so does a target held long enough to approach one, or a large ridge.
#   qtarget compare configs/environments/baird.yaml
environment: {type: baird}
gamma: 0.99
features: {type: own}
agents:
  - {type: dlql, alpha: 0.02}
  - {type: geometric, alpha: 0.02, lambda: [0.9, 0.999]}
  - {type: pqvi}
  - {type: regularized, ridge: 1}
run: {samples: 1e6, seeds: 4, theta0: [1, 1, 1, 1, 1, 1, 10, 1]}
