# What jobs need under `--sdm conda`. They take this package itself from where Snakemake found it.
channels:
  - conda-forge
dependencies:
  - python >=3.11,<3.14
  - chardet >=7.4.3
  - h5netcdf >=1.8
  - h5py
  - lazy-loader >=0.4
  - matplotlib-base >=3.10
  - mpmath >=1.3
  - numba >=0.61
  - numpy >=2.1
  - pandas >=2.2.3
  - platformdirs >=4.3
  - psutil >=6.1
  - pyarrow >=19.0.1
  - pydantic >=2.11
  - pyyaml >=6.0.2
  - rich >=14
  - scipy >=1.15
  - threadpoolctl >=3.5
  - typing-extensions >=4.12
  - xarray >=2025.1
