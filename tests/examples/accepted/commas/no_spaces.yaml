grid:
  scheme: I
  n: [50,100,200]
  alpha: 2
  epsilon: [0,1]
