grid:
  scheme: I
  n: {start: 10, stop: 11, num: 3}
  alpha: 2
  epsilon: 0.1
