# The windy gridworld of Sutton and Barto, "Reinforcement Learning: An Introduction", Example 6.5.
# The shortest way to the goal overshoots it and comes back from below, in 15 steps.
# For the stochastic wind of their Exercise 6.10, add `gust: 0.6666666666666666`.
#   qtarget train configs/environments/windy_grid.yaml
environment:
  type: gridworld
  map:
    - ".........."
    - ".........."
    - ".........."
    - "S......G.."
    - ".........."
    - ".........."
    - ".........."
  wind: [0, 0, 0, 1, 1, 1, 2, 2, 1, 0]
  step_reward: -1
  goal_reward: 0
gamma: 1
sampling: {type: trajectory, policy: epsilon_greedy, epsilon: 0.1}
agents:
  - {type: dlql, alpha: 0.5}
  - {type: geometric, alpha: 0.5, lambda: 0.99}
run: {samples: 5e4}
