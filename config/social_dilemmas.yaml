# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# Where does cooperation win in the four social dilemmas?
# The manual discusses the results in docs/studies/social_dilemmas.md.
keep_points: false
allele_names: [cooperators, defectors]
# When a cooperator meets a defector, the cooperator gets S and the defector gets T.
payoff: [[1, S], [T, 0]]
grid:
  scheme: [I, II, III]
  n: 50
  alpha: 5
  beta: 10
  S: {start: -1, stop: 1, step: 0.05}
  T: {start: 0, stop: 2, step: 0.05}
figures:
  social_dilemmas:
    {kind: heatmap, measure: mean_frequency, x: T, y: S, col: scheme, clim: [0, 1], contours: [0.5]}
