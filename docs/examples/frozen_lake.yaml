# Gymnasium's lake, from its P table. It needs the command that `pip install .` gives.
environment: {type: gymnasium, id: FrozenLake-v1, kwargs: {map_name: 8x8, is_slippery: true}}
gamma: 0.99
agents:
  - {type: dlql, alpha: 0.05}
  - {type: geometric, alpha: 0.05, lambda: 0.9}
run: {samples: 2e6, seeds: 8}
