alleles: 2
grid:
  scheme: I
  n: 10
  alpha: [[1, 1, 1]]
  epsilon: 0.1
