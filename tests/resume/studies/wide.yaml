# A checkpoint that is large enough for supplements, and states that travel between ranks in pieces.
environment: {type: garnet, states: 5000, actions: 4, branching: 2, seed: 4}
gamma: 0.5
agents:
  - {type: dlql, alpha: [0.1, 0.2, 0.3]}
run: {samples: 1e6, seeds: 8, records: 3, twin_boundaries: 3}
