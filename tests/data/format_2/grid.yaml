outdir: stored
advantage: linear
reference: II
grid: {scheme: [I, III], n: 4, alleles: [2, 3], alpha: 0.5, epsilon: 0.5}
