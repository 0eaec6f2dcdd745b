grid:
  scheme: I
  n: 10
  Alpha: 2
  epsilon: 0.1
