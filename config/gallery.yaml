# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# Common plots, each as wide as one column of a journal.
# The manual shows them in docs/how_to/gallery.md.
measures: [approximations]
keep_points: false
grid:
  scheme: [I, II, III]
  n: [20, 100, 500]
  alpha: [0.5, 1, 2, 5, 20]
  epsilon: {start: 0.001, stop: 1, num: 31, scale: log}
figure_defaults: {width: 85}
figures:
  gallery_alleles:
    {kind: distribution, hue: allele, at: {scheme: II, n: 20, alpha: 2, epsilon: 0.1}}
  gallery_measures:
    kind: line
    measure: [mean_frequency, diffusion_mean_frequency]
    x: epsilon
    hue: measure
    labels: {mean_frequency: Exact, diffusion_mean_frequency: Diffusion}
    at: {scheme: II, n: 20, alpha: 5}
  gallery_dashes:
    {kind: line, measure: mean_frequency, x: epsilon, hue: n, dash: scheme, at: {alpha: 20}}
  gallery_collapse:
    {kind: line, measure: mean_frequency, x: n_epsilon, hue: n, at: {scheme: III, alpha: 2}}
  gallery_contour:
    kind: heatmap
    measure: mean_frequency
    x: epsilon
    y: alpha
    contours: [0.6, 0.9]
    at: {scheme: I, n: 100}
