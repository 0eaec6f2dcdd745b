"""Run the benchmarks named on the command line, or all of them. A missed target gives status 1."""

import subprocess
import sys

BENCHMARKS = (
    *("sizes", "sweeps", "solver", "alleles", "games", "groups"),
    *("mutation", "passages", "small_models", "interfaces", "simulation", "planning"),
)

if __name__ == "__main__":
    names = sys.argv[1:] or BENCHMARKS
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"unknown benchmark {', '.join(unknown)}; choose from {', '.join(BENCHMARKS)}")
    statuses = [subprocess.call([sys.executable, "-m", f"{__package__}.{name}"]) for name in names]
    sys.exit(any(statuses))
