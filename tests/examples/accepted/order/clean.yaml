grid:
  scheme: I
  n: [50, 200]
  alpha: 2
  epsilon: 0.1
