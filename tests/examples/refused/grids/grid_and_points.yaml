points: table.csv
grid:
  scheme: I
  n: 10
  alpha: 2
  epsilon: 0.1
