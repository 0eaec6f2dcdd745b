keep_point: false
grid:
  scheme: IV
  n: 1
  alpha: 0
  epsilon: [-2, 0.1]
figures:
  f: {kind: pie}
