# Two states with the values θ and 2θ, and no reward. Each exact fit multiplies θ by
# γ(6 − 4·termination)/5, here 1.148, so no target helps. With `--set gamma=0.8` all converge.
#   qtarget compare configs/environments/theta_2theta.yaml
environment: {type: theta_2theta, termination: 0.05}
gamma: 0.99
features: {type: own}
agents:
  - {type: dlql, alpha: 0.05}
  - {type: geometric, alpha: 0.05, lambda: 0.9}
  - {type: pqvi}
run: {samples: 1e5, theta0: [1]}
