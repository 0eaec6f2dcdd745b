grid:
  scheme: I
  n: 10
  alpha: [1, 1.0, 2, 3]
  epsilon: [0, -0.0]
