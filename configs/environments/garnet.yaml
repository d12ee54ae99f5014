# A random MDP under 8 random features. Every agent heads for the same θ*, and the step size sets
# how near it stays: compare each sampled error with the predicted one.
#   qtarget compare configs/environments/garnet.yaml
environment: {type: garnet, states: 50, actions: 4, branching: 5, seed: 1}
gamma: 0.9
features: {type: random, size: 8, seed: 1}
agents:
  - {type: dlql, alpha: [0.005, 0.05]}
  - {type: geometric, alpha: [0.005, 0.05], lambda: 0.9}
run: {samples: 1e5, seeds: 32}
