# One seed of trajectories that the agent steers.
environment: {type: garnet, states: 12, actions: 3, branching: 3, seed: 3}
gamma: 0.9
sampling: {type: trajectory, policy: epsilon_greedy, epsilon: 0.5, epsilon_decay: 1e5, time_limit: 50}
agents:
  - {type: geometric, alpha: 0.05}
  - {type: polyak, alpha: 0.05}
run: {samples: 1.5e6, seeds: 1, records: 20}
