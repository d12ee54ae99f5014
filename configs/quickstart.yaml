# Four kinds of target on a slippery gridworld, each beside its deterministic twin.
#   qtarget compare configs/quickstart.yaml
environment:
  type: gridworld
  map:            # S start, G goal (+1), H pit (−1), # wall
    - "S...."
    - ".##.H"
    - "...#."
    - ".H..G"
  slip: 0.1
gamma: 0.9
features: {type: tabular}
sampling: {type: iid}
agents:           # The last three all let the target lag by 100 updates on average.
  - {type: dlql, alpha: 0.01}
  - {type: periodic, alpha: 0.01, period: 100}
  - {type: geometric, alpha: 0.01, lambda: 0.99}
  - {type: two_line, alpha: 0.01, lambda: 0.99, eta: 1, beta: 0.01}
run: {samples: 2e5, seeds: 32}
