# 模型 — модель — نموذج
grid:
  scheme: I
  n: 10
  alpha: 2  # übergroß
  epsilon: 0.1
