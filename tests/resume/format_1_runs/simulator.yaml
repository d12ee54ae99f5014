# A simulator with sparse features, and a buffer of its steps.
environment: {type: mountain_car}
gamma: 0.9
features: {type: tiles, tilings: 2, tiles: 2}
sampling: {type: replay, capacity: 20, time_limit: 200}
agents:
  - {type: periodic, alpha: 0.02, period: 10, batch: 3}
  - {type: two_line, alpha: 0.02, lambda: 0.9, eta: 0.5, beta: 0.1}
run: {samples: 2e5, seeds: 2, records: 4, episodes: 1, episode_limit: 50}
