# Most of its time goes into the fixed points, before any job.
environment: {type: garnet, states: 2000, actions: 3, branching: 3, seed: 5}
gamma: 0.9
features: {type: random, size: 16, seed: 1}
agents:
  - {type: regularized, ridge: [0.001, 0.002, 0.004, 0.008], batch: 100}
run: {samples: 200, seeds: 1, records: 2}
