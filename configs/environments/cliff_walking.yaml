# Gymnasium's CliffWalking-v1. The agents explore, and fall off now and then, yet learn the 13
# steps along the edge, which are worth −12.2478977.
#   qtarget train configs/environments/cliff_walking.yaml
environment:
  type: gridworld
  map:
    - "............"
    - "............"
    - "............"
    - "SCCCCCCCCCCG"
  step_reward: -1
  cliff_reward: -99 # With the step's, −100.
  goal_reward: 0
gamma: 0.99
sampling: {type: trajectory, policy: epsilon_greedy, epsilon: 0.1}
agents:
  - {type: dlql, alpha: 0.5}
  - {type: periodic, alpha: 0.5, period: 100}
run: {samples: 5e4}
