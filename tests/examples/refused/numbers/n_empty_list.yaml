grid:
  scheme: I
  n: []
  alpha: 2
  epsilon: 0.1
