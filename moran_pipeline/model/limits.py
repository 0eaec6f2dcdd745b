"""The range of models that the package accepts, and over which its accuracy is tested."""

MIN_N = 2
MAX_N = 10**7
MIN_ALLELES = 2
MAX_ALLELES = 20
MAX_STATES = 2 * 10**7
MIN_ALPHA = 1e-20
MAX_ALPHA = 1e12
MAX_FITNESS_RATIO = 1e6

# A value typed at a limit can land just past it in binary, as 1/(1 − 0.999999) does.
ROUNDING_ALLOWANCE = 1 + 1e-9
