"""What a careful user would write without this package, for two alleles."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from scipy.special import gammaln

ONE_JOB_PER_POINT = """
rule all:
    input: expand("points/{{i}}.parquet", i=range({points}))

rule point:
    output: "points/{{i}}.parquet"
    script: "point.py"
"""
POINT_SCRIPT = """
import numpy as np, pyarrow as pa, pyarrow.parquet as pq
from tests.benchmarks.sweep_baselines import plain_law

k = np.arange(101.0)
logarithm = plain_law("I", 100, 2.0, 0.001 * int(snakemake.wildcards.i), k, 0.0)
pq.write_table(pa.table({"k_1": k, "log_probability": logarithm}), snakemake.output[0])
"""


def plain_law(scheme, n, alpha, epsilon, k, log_binomial):
    """Return log π from the paper's beta form of Scheme I, II or III, or the neutral one."""
    s, first, second, theta = 1 + epsilon, alpha, alpha, 1.0
    if scheme == "I":
        first, second, theta = alpha * (1 + s) / (2 * s), alpha * (1 + s) / 2, s
    elif scheme == "II":
        up, down = (n - 1) * s + alpha * epsilon, n - 1 - alpha * epsilon
        first, second, theta = (n - 1) * alpha / up, (n - 1) * alpha * s / down, up / down
    weight = log_binomial + gammaln(first + k) + gammaln(second + n - k)
    if scheme == "III":
        weight += np.log(k / s + n - k) + k * np.log(s)
    elif scheme != "neutral":
        weight += k * np.log(theta)
    weight -= weight.max()
    return weight - np.log(np.exp(weight).sum())


def plain_loop(schemes, n, alphas, epsilons):
    """Compute the moments and divergence point by point, store nothing, and return the last."""
    k = np.arange(n + 1.0)
    log_binomial = -gammaln(k + 1) - gammaln(n - k + 1)
    for scheme in schemes:
        for alpha in alphas:
            for epsilon in epsilons:
                log_p = plain_law(scheme, n, alpha, epsilon, k, log_binomial)
                log_q = plain_law("neutral", n, alpha, 0.0, k, log_binomial)
                p, q = np.exp(log_p), np.exp(log_q)
                mean = p @ k
                centred = k - mean
                square = centred * centred
                variance = p @ square
                rising = np.diff(p) > 0
                log_middle = np.log((p + q) / 2)
                shift = mean - q @ k
                measures = {
                    "mean_count_1": mean,
                    "variance_1": variance,
                    "skewness_1": p @ (square * centred) / variance**1.5,
                    "excess_kurtosis_1": p @ (square * square) / variance**2 - 3,
                    "mean_frequency_1": mean / n,
                    "monomorphic_1": p[-1],
                    "absent_1": p[0],
                    "peaks_1": np.count_nonzero(rising[:-1] > rising[1:])
                    + (not rising[0])
                    + rising[-1],
                    "covariance_1_2": -variance,
                    "heterozygosity": 2 * (mean * (n - mean) - variance) / (n * (n - 1)),
                    "entropy": -(p @ log_p),
                    "mean_shift_1": shift,
                    "kl_divergence": p @ (log_p - log_q),
                    "total_variation": np.abs(p - q).sum() / 2,
                    "hellinger": np.sqrt(((np.sqrt(p) - np.sqrt(q)) ** 2).sum() / 2),
                    "jensen_shannon": (p @ (log_p - log_middle) + q @ (log_q - log_middle)) / 2,
                    "wasserstein_1": abs(shift) / n,
                }
    return measures


def write_files(folder, count, n):
    """Write one prepared table `count` times, with the options that are fastest for small files."""
    k, law = np.arange(n + 1, dtype=np.int32), np.full(n + 1, 1 / (n + 1))
    columns = {"k_1": k, "k_2": n - k, "probability": law, "log_probability": np.log(law)}
    table = pa.table({"point": ["0" * 16] * (n + 1), **columns})
    for prefix in range(256):
        (folder / f"{prefix:02x}").mkdir(parents=True)
    for i in range(count):
        path = f"{folder}/{i % 256:02x}/{i:016x}.parquet"
        pq.write_table(
            table, path, compression="none", use_dictionary=False, write_statistics=False
        )
