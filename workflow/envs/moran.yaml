# The Python that the package needs. Jobs run in the interpreter that started Snakemake, so on a
# machine without it, create this environment and install the checkout there with `pip install .`.
channels:
  - conda-forge
dependencies:
  - python >=3.11
  - pip
