# Every target first builds the virtual environment that it needs, from constraints.txt.

VENV ?= .venv
CONFIG ?= config/config.yaml
PYTHON ?= $(shell for python in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$python && break; done)

RUN := $(VENV)/bin/python -m
# These take hours to build from source, if they build at all.
INSTALL := $(RUN) pip install --quiet --disable-pip-version-check --prefer-binary \
	--only-binary numba,llvmlite,numpy,scipy,pandas,pyarrow,h5py,matplotlib
# An environment holds absolute paths, so it is rebuilt when the checkout has moved.
BUILT_HERE := $(VENV)/.built-$(firstword $(shell pwd -P | cksum))

.PHONY: run test test-slow test-cluster soak lint bench generated
.PRECIOUS: $(VENV)/.with-%

run: $(VENV)/.with-slurm
	@$(RUN) moran_pipeline run '$(subst ','\'',$(value CONFIG))'

test: $(VENV)/.with-test
	$(RUN) pytest -q -n auto --maxprocesses 4 --dist worksteal -m 'not (slow or cluster or soak)'

test-slow: $(VENV)/.with-test
	$(RUN) pytest -q -n auto --maxprocesses 4 --dist worksteal -m 'slow and not soak'

test-cluster: $(VENV)/.with-test $(VENV)/.with-slurm
	$(RUN) pytest -q -m 'cluster and not soak'

soak: $(VENV)/.with-test
	$(RUN) pytest -q -n auto --maxprocesses 4 --dist worksteal -m soak

lint: $(VENV)/.with-lint
	$(RUN) ruff check
	$(RUN) ruff format --check
	$(RUN) mypy
	$(VENV)/bin/lint-imports
	$(RUN) snakemake --lint

bench: $(VENV)/.with-bench
	$(RUN) tests.benchmarks $(ONLY)

generated: $(VENV)/.with-test
	$(RUN) moran_pipeline.measures.reference_page > docs/measures.md
	$(RUN) moran_pipeline.config.schema > workflow/schemas/config.schema.json

$(BUILT_HERE):
	$(if $(PYTHON),,$(error Python 3.11 or later is needed; name it with PYTHON=))
	$(PYTHON) -m venv $(if $(wildcard $(VENV)/.built-*),--clear) $(VENV)
	@touch $@

$(VENV)/.with-%: $(BUILT_HERE) pyproject.toml constraints.txt
	@echo "Installing into $(VENV). The first time, this takes a few minutes."
	@$(INSTALL) -c constraints.txt -e '.[$*]' || { \
		echo "The pinned versions do not install here. Trying the newest that have wheels."; \
		$(INSTALL) -e '.[$*]'; }
	@touch $@
