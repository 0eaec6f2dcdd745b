# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# How does selection change the critical mutation rate?
# The manual discusses the results in docs/studies/critical_mutation.md.
keep_points: false
grid:
  scheme: [I, II, III, combined]
  n: 100
  # Both alleles mutate alike. Without selection, the critical rate is α = 1.
  alpha: {start: 0.02, stop: 1.2, step: 0.02}
  epsilon: {start: 0.04, stop: 2, step: 0.04}
figures:
  critical_mutation: {kind: heatmap, measure: peaks, x: epsilon, y: alpha, col: scheme}
