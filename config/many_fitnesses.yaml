# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# Many alleles, each with a fitness of its own. See docs/studies/many_alleles.md.
joint: false
simulation: {updates: 4e8}
advantage: linear
measures: [loads.py]
keep_points: false
grid:
  scheme: [I, II, III]
  n: 50
  alleles: {start: 2, stop: 64, num: 6, scale: log}
  alpha_total: 2
  epsilon: 1
figure_defaults: {width: 150}
figures:
  many_fitnesses: {kind: line, measure: genetic_load, x: alleles, hue: scheme}
  many_fitnesses_law: {kind: distribution, hue: scheme, at: {alleles: 32}, ylim: [0, 0.04]}
