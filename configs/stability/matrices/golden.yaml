# Each matrix has spectral radius 1, and their joint spectral radius is the golden ratio, 1.618034.
#   qtarget certify --matrices configs/stability/matrices/golden.yaml
matrices:
  - [[1, 1], [0, 1]]
  - [[1, 0], [1, 1]]
