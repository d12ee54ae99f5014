# The 5×5 gridworld of Sutton and Barto, "Reinforcement Learning: An Introduction", Example 3.5.
# It never ends: the best plan is to return to teleport A for ever, which is worth 24.4 from A.
#   qtarget compare configs/environments/sutton_barto_5x5.yaml
environment:
  type: gridworld
  map:
    - ".A.B."
    - "....."
    - "...b."
    - "....."
    - ".a..."
  teleport_rewards: [10, 5]
  bump_reward: -1
gamma: 0.9
agents:
  - {type: dlql, alpha: 0.5}
  - {type: geometric, alpha: 0.5, lambda: [0.9, 0.99]}
run: {samples: 1e5}
