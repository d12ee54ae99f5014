# Gymnasium's FrozenLake8x8-v1: a move goes ahead, left or right with equal chances.
# The start is worth 0.4146404.
#   qtarget compare configs/environments/frozen_lake_8x8.yaml
environment:
  type: gridworld
  map:
    - SFFFFFFF
    - FFFFFFFF
    - FFFHFFFF
    - FFFFFHFF
    - FFFHFFFF
    - FHHFFFHF
    - FHFFHFHF
    - FFFHFFFG
  slip: 0.6666666666666666
  pit_reward: 0
gamma: 0.99
agents:
  - {type: dlql, alpha: 0.01}
  - {type: geometric, alpha: 0.01, lambda: 0.99}
run: {samples: 1e7}
