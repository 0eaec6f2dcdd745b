# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# How far apart are the schemes, and can a sample tell them apart?
# The manual discusses the results in docs/studies/scheme_distance.md.
# Measure the distance of each law from Scheme III's.
reference: III
measures: [samples.py]
keep_points: false
grid:
  scheme: [I, II, classical]
  n: [100, 1000, 10000]
  alpha: [0.2, 2, 20]
  epsilon: {start: 0.001, stop: 10, num: 25, scale: log}
figure_defaults: {width: 180}
figures:
  scheme_distance:
    {kind: line, measure: total_variation_vs, x: epsilon, hue: n, dash: scheme, col: alpha}
  scheme_distance_sample:
    kind: line
    measure: [total_variation_vs, sample_distance]
    x: epsilon
    hue: measure
    labels: {total_variation_vs: Whole population, sample_distance: Sample of 50}
    col: n
    ylabel: Total variation from Scheme III
    at: {scheme: I, alpha: 2}
