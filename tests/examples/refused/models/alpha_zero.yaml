grid:
  scheme: I
  n: 10
  alpha: 0
  epsilon: 0.1
