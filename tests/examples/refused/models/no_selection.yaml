grid:
  scheme: I
  n: 10
  alpha: 2
