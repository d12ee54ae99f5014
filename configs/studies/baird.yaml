# Short and long periods on Baird's star: only the long ones converge. Every reward is 0, and so is
# Q*, which the features can represent.
#   qtarget compare configs/studies/baird.yaml
environment: {type: baird}
gamma: 0.99
features: {type: own}
agents:
  - {type: dlql, alpha: 0.01}
  - {type: periodic, alpha: 0.01, period: [10, 1000]}
  - {type: geometric, alpha: 0.01, lambda: [0.9, 0.999]}
run:
  samples: 1e6
  seeds: 32
  records: 1000
  theta0: [1, 1, 1, 1, 1, 1, 10, 1]
