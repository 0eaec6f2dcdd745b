# Snakemake finds this through the link `profiles`, the one place where it looks.

# The workflow holds a lock of its own in the results folder, which does not outlive its owner.
nolock: true
rerun-incomplete: true
# The names of batches and stamps already cover their parameters and source.
rerun-triggers: mtime
# One point's failure should not cost the others.
keep-going: true
scheduler: greedy
