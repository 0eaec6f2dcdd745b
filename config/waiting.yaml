# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# How long does a population take to reach equilibrium?
# The manual discusses the results in docs/studies/waiting.md.
measures: [relaxation_time, waits.py]
keep_points: false
grid:
  scheme: III
  n: {start: 10, stop: 1000, num: 9, scale: log}
  alpha: 2
  epsilon: [0, 0.02, 0.1]
figures:
  waiting: {kind: line, measure: wait, x: n, hue: epsilon, width: 100}
