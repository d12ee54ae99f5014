# Plain Q-learning (dlql) diverges here, and a target rescues it.
#
# Every move leads to the state "far", whose features overlap those of "near" twice over. The four
# features can represent any Q, so a slow target performs value iteration and converges to Q*.
# Without one, raising Q(near) raises its own target 1.8 times as much.
#   qtarget compare configs/studies/rescue.yaml
environment:
  type: table
  transitions:
    # state, action, next state, probability, reward
    - [near, work, far, 0.5, 2]
    - [near, work, far, 0.5, 0]
    - [near, rest, far, 1, 0]
    - [far, work, far, 0.5, 2]
    - [far, work, far, 0.5, 0]
    - [far, rest, far, 1, 0]
gamma: 0.9
features:
  type: matrix
  rows:
    - [near, work, 1, 0, 0, 0]
    - [near, rest, 0, 0, 1, 0]
    - [far, work, 2, 1, 0, 0]
    - [far, rest, 0, 0, 2, 1]
agents:
  - {type: dlql, alpha: 0.02}
  - {type: periodic, alpha: 0.02, period: 1000}
  - {type: geometric, alpha: 0.02, lambda: 0.999}
  - {type: two_line, alpha: 0.02, lambda: 0.999, eta: 1, beta: 0.001}
run: {samples: 100000, seeds: 256}
