# When to repair a machine that wears out: an environment that is only a table.
environment: {type: table, transitions: machine.csv}
gamma: 0.9
agents:
  - {type: dlql}
  - {type: geometric, lambda: 0.9}
run: {samples: 50000, seeds: 8}
