grid: {epsilon: 0.1, alpha: 2.0, n: 10, scheme: I}
