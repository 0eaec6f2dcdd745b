# Each batch becomes a SLURM job with its estimated memory, time and threads.
executor: slurm
jobs: 100
# A retry gets twice the memory and time.
retries: 2
latency-wait: 60
local-cores: 2
