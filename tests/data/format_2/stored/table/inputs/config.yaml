name: table
alleles: 2
advantage: [1.0, 0.0]
measures: [moments, divergence]
keep_points: true
points: table.csv
figures: {}
