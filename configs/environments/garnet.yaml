# A random MDP under 8 random features. Every agent heads for the same θ*, and the step size sets
# how near it stays. So few features miss Q* by far: see what the greedy policy is worth.
#   qtarget compare configs/environments/garnet.yaml
environment: {type: garnet, states: 50, actions: 4, branching: 5, seed: 1}
gamma: 0.9
features: {type: random, size: 8, seed: 1}
agents:
  - {type: dlql, alpha: [0.002, 0.02]}
  - {type: geometric, alpha: [0.002, 0.02], lambda: 0.9}
run: {samples: 1e5, seeds: 32}
