# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# What if an allele is good at one stage and bad at another?
# The manual discusses the results in docs/studies/trade_off.md.
measures: [fixation_probability]
keep_points: false
grid:
  n: 100
  alpha: 2
  # Allele 1 is copied more often, and dies sooner. The keys call copying `reproduction`.
  fitness_reproduction_1: {start: 1, stop: 4, num: 61, scale: log}
  fitness_reproduction_2: 1
  fitness_death_1: {start: 0.25, stop: 1, num: 61, scale: log}
  fitness_death_2: 1
figure_defaults: {width: 100, xlabel: Fitness at reproduction, ylabel: Fitness at death}
figures:
  trade_off:
    kind: heatmap
    measure: mean_frequency
    x: fitness_reproduction_1
    y: fitness_death_1
    contours: [0.5]
    title: n = 100, α = 2
  trade_off_fixation:
    kind: heatmap
    measure: fixation_probability
    x: fitness_reproduction_1
    y: fitness_death_1
    contours: [0.01]
    title: n = 100
