# Gymnasium's FrozenLake8x8-v1: a move goes ahead, left or right with equal chances.
# The start is worth 0.4146404. Many actions are nearly tied, so the max turns noise into bias:
# the seeds' mean lies off the twin, and further with the larger step.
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
  - {type: dlql, alpha: [0.01, 0.05]}
run: {samples: 1e7}
