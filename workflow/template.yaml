# One sweep. Check it with `moran plan FILE`, and run it with `moran run FILE`.

# name: sweep          # results go to <outdir>/<name>/; by default this file's name
# outdir: results
# alleles: 2           # by default the length of the vectors below, else 2
# keep_points: true    # false writes no file for each point, for very large sweeps

# Moments and divergence are always computed. Add `approximations`, `dynamics` or single measures,
# or a Python file with measures of your own.
measures: []
# reference: III       # adds each point's distance from this scheme, such as total_variation_vs

# Every combination of these axes is a point. An axis is a value, a list or a range.
# For a spreadsheet of points, replace `grid` with `points: table.csv`.
grid:
  # Where fitness acts: I (copying), II (mate choice), III (death), pairs such as I+II,
  # combined (all three) or neutral.
  scheme: [I, II, III]
  n: 100
  # Mutation, as `alpha` or `u`. A number applies to every allele; [[0.5, 20]] is one vector.
  alpha: [0.5, 1, 2]
  # Selection, as `epsilon` (allele 1 has fitness 1 + epsilon), `n_epsilon`, `beta` or `fitness`.
  # A range includes its stop. Another form is {start: 0.001, stop: 1, num: 31, scale: log}.
  epsilon: {start: 0, stop: 0.2, step: 0.02}

# For a game, give what each allele gets against each. An entry may be a formula, such as b - c,
# whose names are axes under `grid`.
# payoff: [[5, 0], [3, 1.8]]
# allele_names: [stag, hare]
# formulas: {}    # parameters that are computed from the axes, as in {u: theta / (2 * n)}

# joint: false                  # each allele's own law alone, which reaches many alleles
# simulation: {updates: 1e9}    # beside that, estimates the points that are too large to solve

# summary_figures: false    # leaves out the two figures that every sweep gets
# figure_defaults: {width: 85, formats: [pdf, svg]}    # for print; the width is in millimetres

# Kinds: distribution, line, heatmap, ranking, simplex, invasion.
# An axis with several values needs a role (x, y, hue, dash, col, row) or one value under `at`.
figures:
  laws:
    kind: distribution
    hue: scheme
    at: {alpha: 2, epsilon: 0.1}
  mean:
    kind: line
    measure: mean_frequency
    x: epsilon
    hue: scheme
    col: alpha
