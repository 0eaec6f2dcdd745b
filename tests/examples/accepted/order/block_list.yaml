grid:
  scheme: I
  n: 
    - 200
    - 50
  alpha: 2
  epsilon: 0.1
