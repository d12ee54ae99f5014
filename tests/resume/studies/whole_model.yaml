# Dense features, a run that counts boundaries, and twins that take a while.
environment: {type: garnet, states: 20, actions: 3, branching: 3, seed: 2}
gamma: 0.9
features: {type: random, size: 6, seed: 1}
agents:
  - {type: geometric, alpha: 0.001, lambda: 0.7, batch: full}
  - {type: pqvi, batch: full}
  - {type: two_line, alpha: 0.001, lambda: 0.5, inner_steps: 20}
  - {type: polyak, alpha: 0.001, tau: 0.1, batch: 16}
run: {boundaries: 10000, seeds: 2, records: 20}
