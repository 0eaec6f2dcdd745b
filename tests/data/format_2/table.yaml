outdir: stored
points: table.csv
