outdir: stored
points: labels.csv
