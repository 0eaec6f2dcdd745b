grid:
  scheme: I
  n: [2,500, 5,500]
  alpha: 2
  epsilon: 0.1
