grid:
  scheme: I
  n: 10.000
  alpha: 2
  epsilon: 0.1
