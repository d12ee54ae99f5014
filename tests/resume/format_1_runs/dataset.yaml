# A dataset with dense features, and an agent that sums G over each batch.
environment: {type: garnet, states: 6, actions: 2, branching: 2, seed: 1}
gamma: 0.5
features: {type: random, size: 3, seed: 1}
sampling: {type: dataset, size: 200}
agents:
  - {type: averaged, alpha: 0.3, lambda: 0.5, batch: 3001}
run: {samples: 2e6, seeds: 3, records: 4}
