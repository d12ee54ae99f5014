# Mountain car from tile-coded features. Every step costs 1, so weights of 0 are optimistic, and
# the greedy policy explores by itself.
#   qtarget train configs/environments/mountain_car.yaml
environment: {type: mountain_car}
gamma: 0.99
features: {type: tiles, tilings: 8, tiles: 8}
sampling: {type: trajectory, policy: epsilon_greedy, epsilon: 0, time_limit: 1000}
agents:
  - {type: dlql, alpha: 0.02}
  - {type: periodic, alpha: 0.02, period: 10}
  - {type: geometric, alpha: 0.02, lambda: 0.9}
  - {type: two_line, alpha: 0.02, lambda: 0.9}
run: {samples: 4e5, seeds: 4, records: 30, episodes: 20}
