grid:
  scheme: I
  n: 10
  alpha: 2
  epsilon: [0.001, 0.00316227766017, 0.01]
