# Geometric against fixed periods, at the same mean periods: 1/(1 − λ) = 10, 100, 1000 and 5000.
#   qtarget compare configs/studies/periods.yaml
environment: {type: boyan}
gamma: 0.95
features: {type: own}
agents:
  - {type: periodic, alpha: 0.02, period: [10, 100, 1000, 5000]}
  - {type: geometric, alpha: 0.02, lambda: [0.9, 0.99, 0.999, 0.9998]}
run: {samples: 100000, seeds: 256}
