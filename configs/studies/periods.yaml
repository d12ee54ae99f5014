# Geometric against fixed periods, at the same mean periods: 1/(1 − λ) = 10, 100, …, 10000.
environment: {type: garnet, states: 30, actions: 2, branching: 4, seed: 1}
gamma: 0.9
features: {type: random, size: 6, seed: 1}
agents:
  - {type: periodic, alpha: 0.01, period: [10, 100, 1000, 10000]}
  - {type: geometric, alpha: 0.01, lambda: [0.9, 0.99, 0.999, 0.9999]}
run: {samples: 200000, seeds: 256}
