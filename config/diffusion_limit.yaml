# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# Do the schemes still differ in a large population?
# The manual discusses the results in docs/studies/diffusion_limit.md.
measures: [approximations]
keep_points: false
grid:
  scheme: [I, II, III]
  n: {start: 10, stop: 100000, num: 17, scale: log}
  alpha: 2
  # Holding n·ε fixed weakens selection as the population grows.
  n_epsilon: 5
figures:
  diffusion_limit:
    kind: distribution
    x: frequency
    hue: scheme
    col: n
    overlay: [diffusion]
    at: {n: [10, 100, 1000]}
  diffusion_limit_mean: {kind: line, measure: mean_frequency, x: n, hue: scheme}
