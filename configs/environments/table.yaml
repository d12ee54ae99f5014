# A machine that earns less as it wears, and can be serviced. Any finite MDP fits this form, and
# `transitions` may also name a CSV file with these columns.
#   qtarget compare configs/environments/table.yaml
environment:
  type: table
  transitions:
    # state, action, next_state, probability, reward, terminated
    - [new, run, new, 0.7, 10, false]
    - [new, run, worn, 0.3, 10, false]
    - [new, service, new, 1, -5, false]
    - [worn, run, worn, 0.6, 6, false]
    - [worn, run, failing, 0.4, 6, false]
    - [worn, service, new, 1, -5, false]
    - [failing, run, failing, 0.5, 2, false]
    - [failing, run, scrap, 0.5, -50, true]
    - [failing, service, new, 1, -20, false]
  start:
    - [new, 1]
gamma: 0.95
agents:
  - {type: dlql, alpha: 0.005}
  - {type: geometric, alpha: 0.005, lambda: 0.9}
run: {samples: 3e5}
