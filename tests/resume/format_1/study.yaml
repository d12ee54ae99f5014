# The run that `checkpoint` was saved from.
environment: {type: garnet, states: 4, actions: 2, branching: 2, seed: 1}
gamma: 0.8
sampling: {type: replay, capacity: 20, time_limit: 30}
agents:
  - {type: dlql, alpha: [0.01, 0.02, 0.04]}
  - {type: geometric, alpha: 0.02, lambda: 0.8, decay: 1e5}
  - {type: polyak, alpha: 0.02, tau: 0.1, tail: 0.9}
  - {type: pqvi, batch: 500}
run: {samples: 1e6, seeds: 4, records: 4}
