grid:
  scheme: I
  n: 10
  alpha: 2
  epsilon: [0, 0.333333333333, 0.666666666667, 1]
