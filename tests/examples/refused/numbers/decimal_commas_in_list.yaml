grid:
  scheme: I
  n: 10
  alpha: 2
  epsilon: [0,1, 0,2]
