# Cart-pole from tile-coded features. A random policy keeps the pole up for about 22 steps.
#   qtarget train configs/environments/cart_pole.yaml
environment: {type: cart_pole}
gamma: 0.99
features: {type: tiles, tilings: 8, per_coordinate: [2, 2, 4, 4]}
sampling: {type: trajectory, policy: epsilon_greedy, epsilon: 0.1, time_limit: 500}
agents:
  - {type: dlql, alpha: 0.02}
  - {type: geometric, alpha: 0.02, lambda: 0.9}
run: {samples: 3e5, seeds: 4, records: 30}
