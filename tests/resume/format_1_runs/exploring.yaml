# Trajectories that the agents steer.
environment: {type: garnet, states: 4, actions: 2, branching: 2, seed: 3}
gamma: 0.9
sampling: {type: trajectory, policy: epsilon_greedy, epsilon: 0.5, time_limit: 50}
agents:
  - {type: geometric, alpha: 0.05, lambda: 0.9}
  - {type: polyak, alpha: 0.05, tau: 0.1}
run: {samples: 1e6, seeds: 1, records: 4}
