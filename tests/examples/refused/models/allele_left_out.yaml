grid:
  scheme: I
  n: 10
  epsilon: 0.1
  alpha_1: 1
  alpha_3: 1
