# Gymnasium's CliffWalkingSlippery-v1: a move goes ahead, left or right with equal chances.
# The best policy never risks the cliff, and the start is worth −46.3526722.
#   qtarget compare configs/environments/cliff_walking_slippery.yaml
environment:
  type: gridworld
  map:
    - "............"
    - "............"
    - "............"
    - "SCCCCCCCCCCG"
  slip: 0.6666666666666666
  step_reward: -1
  cliff_reward: -99 # With the step's, −100.
  goal_reward: 0
gamma: 0.99
agents:
  - {type: dlql, alpha: [0.005, 0.05]} # The twins both arrive; noise spoils the larger step's policy.
run: {samples: 1e7}
