# The 4×3 world of Russell and Norvig, "Artificial Intelligence: A Modern Approach", undiscounted.
# The start is worth 0.705, by the long way round that keeps clear of the pit.
# At γ = 1 a policy that never ends does not contract, so the certificates are `undecided`.
#   qtarget compare configs/environments/russell_norvig.yaml
environment:
  type: gridworld
  map:
    - "...G"
    - ".#.H"
    - "S..."
  slip: 0.2
  step_reward: -0.04
gamma: 1
agents:
  - {type: dlql, alpha: [0.002, 0.02, 0.2]} # The moves are random: a larger step ends further from θ*.
run: {samples: 1e6}
