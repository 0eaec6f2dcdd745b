alleles: 6
grid:
  scheme: I
  n: 200
  alpha: 2
  epsilon: 0.1
