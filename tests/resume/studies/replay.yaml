# A simulator with sparse features, and a buffer of its steps.
environment: {type: mountain_car}
gamma: 0.99
features: {type: tiles, tilings: 4, tiles: 4}
sampling: {type: replay, capacity: 500, time_limit: 200}
agents:
  - {type: periodic, alpha: 0.02, period: 10}
  - {type: two_line, alpha: 0.02, lambda: 0.9}
run: {samples: 1.5e5, seeds: 4, records: 5, episodes: 1, episode_limit: 50}
