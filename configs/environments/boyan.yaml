# Boyan's chain, undiscounted. Four features fit its 13 values exactly, at θ* = (−24, −16, −8, 0).
#   qtarget compare configs/environments/boyan.yaml
environment: {type: boyan}
gamma: 1
features: {type: own}
agents:
  - {type: dlql, alpha: 0.02}
  - {type: geometric, alpha: 0.02, lambda: 0.9}
  - {type: pqvi}
run: {samples: 1e5}
