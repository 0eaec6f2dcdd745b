# Check this sweep with `moran plan FILE`, and run it with `moran run FILE`.

# The paper's model has two alleles in a population of n individuals.
# Each key under `grid` is an axis: a value, a list or a range. Every combination is computed.
grid:
  # Where fitness acts: I (copying), II (mate choice) or III (death).
  scheme: [I, II, III]
  # The population size.
  n: 100
  # Scaled mutation: about 2·n·u, where u is the chance of mutating to a given allele.
  alpha: [0.5, 1, 2]
  # Selection: allele 1 has fitness 1 + epsilon, and allele 2 has 1. A range includes its stop.
  epsilon: {start: 0, stop: 0.2, step: 0.02}

# Everything below is optional.

# Figures, by name. An axis with several values needs a role in the figure, such as `x`, `hue`
# (colour) or `col` (a panel for each value), or else one value under `at`.
figures:
  laws:
    kind: distribution    # or line, heatmap, ranking, simplex, gradient, invasion
    hue: scheme
    at: {alpha: 2, epsilon: 0.1}
  mean:
    kind: line
    measure: mean_frequency
    x: epsilon
    hue: scheme
    col: alpha

# Every sweep computes each law's moments, and its divergence from the neutral law. For more:
# measures: [dynamics]    # groups, single measures, or Python files of your own
# reference: III          # adds the distance of each law from that of this scheme

# Other forms of the axes, to write under `grid` in place of those above:
#   scheme: [neutral, I+II, combined]    # no selection, or selection at two or all three stages
#   scheme: classical                    # the textbook rule, with one parent for each birth
#   u: 0.01                              # mutation as a probability, in place of `alpha`
#   alpha: [[0.5, 20]]                   # a value for each allele
#   fitness: [1.2, 1, 0.9]               # each allele's fitness, in place of `epsilon`
#   epsilon: {start: 0.001, stop: 1, num: 31, scale: log}

# Other models:
# alleles: 3
# payoff: [[5, 0], [3, 1.8]]        # a game: row i has what allele i gets against each allele
# allele_names: [stag, hare]
# payoff: {C: 2 * C - 3, D: 2 * C}  # a game in groups, with `players` as an axis under `grid`
# formulas: {u: theta / (2 * n)}    # in place of `alpha`, with `theta` as an axis under `grid`
# points: table.csv                 # a table with a row for each model, in place of `grid`

# Large sweeps:
# joint: false                  # computes only each allele's own law, which reaches many alleles
# simulation: {updates: 1e9}    # with `joint: false`, simulates what is too large to solve
# keep_points: false            # stores the measures, but not each law

# Output:
# outdir: results           # results go to <outdir>/<name>/
# name: sweep               # by default this file's name, without .yaml
# summary_figures: false    # leaves out the two figures that every sweep gets
# figure_defaults: {width: 85, formats: [pdf, svg]}    # for print; the width is in millimetres
