# A log, and many short jobs.
gamma: 0.9
sampling: {type: dataset, file: log.csv}
agents:
  - {type: dlql, alpha: 0.05}
  - {type: geometric, alpha: 0.05}
run: {samples: 1e4, seeds: 2000, records: 5}
