# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# How weak must selection be for the paper's approximation?
# The manual discusses the results in docs/studies/weak_selection.md.
measures: [approximations]
grid:
  scheme: [I, II, III, combined]
  n: 100
  alpha: 2
  epsilon: {start: 0.0001, stop: 1, num: 41, scale: log}
figures:
  # The exact law beside the first-order one, at n·ε = 0.1, 1 and 10.
  weak_selection:
    kind: distribution
    col: epsilon
    overlay: [weak_selection]
    at: {scheme: III, epsilon: [0.001, 0.01, 0.1]}
  weak_selection_error:
    {kind: line, measure: weak_selection_error, x: epsilon, hue: scheme, yscale: log}
