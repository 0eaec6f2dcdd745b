grid:
  scheme: I
  n: 1
  alpha: 2
  epsilon: 0.1
