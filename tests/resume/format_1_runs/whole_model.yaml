# Every update takes the whole model, and the run counts boundaries.
environment: {type: garnet, states: 10, actions: 3, branching: 3, seed: 2}
gamma: 0.9
features: {type: random, size: 4, seed: 1}
agents:
  - {type: geometric, alpha: 0.0001, lambda: 0.7, batch: full}
  - {type: two_line, alpha: 0.0001, lambda: 0.5, eta: 0.5, beta: 0.5, batch: full}
run: {boundaries: 20000, seeds: 1, records: 4}
