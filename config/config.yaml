# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# The sweep that reproduces the paper's two figures.
name: paper
measures: [approximations, dynamics]
grid:
  scheme: [neutral, I, II, III, combined]
  n: [25, 50, 100, 200]
  alpha: [0.5, 1, 2]
  epsilon: {start: 0, stop: 0.2, step: 0.01}
figures:
  figure1:
    kind: distribution
    hue: scheme
    at: {n: 100, alpha: 2, epsilon: 0.1}
  figure2:
    kind: distribution
    hue: epsilon
    col: alpha
    at: {scheme: II, n: 100, alpha: [2, 1, 0.5], epsilon: [0.02, 0.05, 0.1]}
