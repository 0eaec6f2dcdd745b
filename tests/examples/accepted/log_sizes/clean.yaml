grid:
  scheme: I
  n: [2, 3, 4]
  alpha: 2
  epsilon: 0.1
