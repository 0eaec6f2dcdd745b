Grid:
  Scheme: I
  N: 10
  α: 2
  ε: 0.1
