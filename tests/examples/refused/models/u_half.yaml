grid:
  scheme: I
  n: 10
  epsilon: 0.1
  u: 0.5
