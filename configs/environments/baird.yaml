# Baird's star. Zero weights are exact, yet under uniform sampling the updates run away from them.
# A target network does not mend that. A large enough ridge does.
#   qtarget compare configs/environments/baird.yaml
environment: {type: baird}
gamma: 0.99
features: {type: own}
agents:
  - {type: dlql, alpha: 0.01}
  - {type: geometric, alpha: 0.01, lambda: 0.9}
  - {type: pqvi}
  - {type: regularized, ridge: 1}
run: {samples: 1e5, theta0: [1, 1, 1, 1, 1, 1, 10, 1]}
