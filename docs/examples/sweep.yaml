# Twenty settings and ten seeds: a study that is long enough to interrupt.
environment: {type: garnet, states: 50, actions: 4, branching: 5, seed: 1}
gamma: 0.9
features: {type: random, size: 8, seed: 1}
agents:
  - type: geometric
    alpha: [0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07, 0.08, 0.09, 0.1,
            0.11, 0.12, 0.13, 0.14, 0.15, 0.16, 0.17, 0.18, 0.19, 0.2]
    lambda: 0.9
run: {samples: 5e5, seeds: 10}
