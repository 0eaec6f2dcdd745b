# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# Which scheme helps the fitter allele most?
# The manual discusses the results in docs/studies/scheme_order.md.
keep_points: false
grid:
  scheme: [I, II, III]
  n: 100
  # An axis for each allele, so that mutation can favour either one.
  alpha_1: {start: 0.05, stop: 500, num: 41, scale: log}
  alpha_2: {start: 0.02, stop: 200, num: 41, scale: log}
  epsilon: 0.1
figures:
  scheme_order: {kind: ranking, measure: mean_frequency, x: alpha_1, y: alpha_2}
