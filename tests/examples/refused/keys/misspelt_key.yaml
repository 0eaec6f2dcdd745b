grid:
  scheme: I
  n: 10
  alpha: 2
  epsilom: 0.1
