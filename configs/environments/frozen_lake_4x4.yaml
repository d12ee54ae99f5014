# Gymnasium's FrozenLake-v1: a move goes ahead, left or right with equal chances.
# The start is worth 0.5420259. The step size decides how near an agent comes, not the target.
#   qtarget compare configs/environments/frozen_lake_4x4.yaml
environment:
  type: gridworld
  map:
    - SFFF
    - FHFH
    - FFFH
    - HFFG
  slip: 0.6666666666666666
  pit_reward: 0
gamma: 0.99
agents:
  - {type: dlql, alpha: [0.01, 0.1]}
  - {type: geometric, alpha: [0.01, 0.1], lambda: 0.99}
run: {samples: 2e6}
