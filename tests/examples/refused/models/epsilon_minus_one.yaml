grid:
  scheme: I
  n: 10
  alpha: 2
  epsilon: -1
