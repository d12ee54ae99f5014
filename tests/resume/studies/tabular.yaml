# Every agent, alone and in lanes, with every option that keeps a state of its own.
environment: {type: garnet, states: 12, actions: 3, branching: 3, seed: 1}
gamma: 0.9
agents:
  - {type: dlql, alpha: [0.05, 0.1, 0.2, 40]}
  - {type: periodic, alpha: 0.1, period: 7, batch: 5}
  - {type: geometric, alpha: [0.05, 0.1, 0.2], lambda: 0.9, decay: 1000}
  - {type: two_line, alpha: 0.1, lambda: 0.8, inner_steps: 3, tail: 0.5}
  - {type: polyak, alpha: [0.05, 0.1, 0.2], tau: 0.01}
  - {type: averaged, alpha: 0.5, batch: 3000}
  - {type: pqvi, batch: 3000}
  - {type: regularized, batch: 3000}
run: {samples: 4e5, seeds: 5, records: 20}
