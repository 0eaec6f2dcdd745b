grid:
  scheme: I
  n: 1000
  alpha: 2
  epsilon: 0.1
