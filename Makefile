# Every target first builds the virtual environment that it needs, from constraints.txt.

VENV ?= .venv
CONFIG ?= config/config.yaml

# With $(call probe,LAST), a Python from 3.11 to 3.LAST prints its real path, and any other fails.
probe = -c 'import ensurepip, os, sys; assert (3, 11) <= sys.version_info[:2] <= (3, $(1)); \
	print(os.path.realpath(sys._base_executable))' 2>/dev/null
CANDIDATES := $(VENV)/bin/python python3 python3.14 python3.13 python3.12 python3.11 python \
	"$$HOME"/.pyenv/versions/3.*/bin/python
first_up_to = $(shell for python in $(CANDIDATES); do "$$python" $(call probe,$(1)) && break; done)
ifdef PYTHON
INTERPRETER := $(shell $(PYTHON) $(call probe,99))
else
# Our dependencies have wheels up to Python 3.14. A later one is tried only if there is no other.
INTERPRETER := $(or $(call first_up_to,14),$(call first_up_to,99))
endif

RUN := $(VENV)/bin/python -m
# These take hours to build from source, if they build at all.
INSTALL := $(RUN) pip install --quiet --disable-pip-version-check --prefer-binary \
	--only-binary numba,llvmlite,numpy,scipy,pandas,pyarrow,h5py,matplotlib
# An environment holds absolute paths, so it is rebuilt when the checkout has moved.
BUILT_HERE := $(VENV)/.built-$(firstword $(shell pwd -P | cksum))
# It is also rebuilt if it belongs to another interpreter.
ifneq ($(INTERPRETER),$(shell $(VENV)/bin/python $(call probe,99)))
.PHONY: $(BUILT_HERE)
endif

.PHONY: run test test-slow test-cluster soak lint docs bench generated
.PRECIOUS: $(VENV)/.with-%

run: $(VENV)/.with-slurm
	@$(RUN) moran_pipeline run '$(subst ','\'',$(value CONFIG))'

test: $(VENV)/.with-test
	$(RUN) pytest -q -n auto --maxprocesses 4 --dist worksteal -m 'not (slow or cluster or soak)'

test-slow: $(VENV)/.with-test
	$(RUN) pytest -q -n auto --maxprocesses 4 --dist worksteal -m 'slow and not soak'

test-cluster: $(VENV)/.with-test $(VENV)/.with-slurm
	$(RUN) pytest -q -m 'cluster and not soak'

soak: $(VENV)/.with-test $(VENV)/.with-slurm
	$(RUN) pytest -q -n auto --maxprocesses 4 --dist worksteal -m soak

lint: $(VENV)/.with-lint
	$(RUN) ruff check
	$(RUN) ruff format --check
	$(RUN) mypy
	$(VENV)/bin/lint-imports
	$(RUN) snakemake --lint

# A warning, such as a broken link, fails the build. Only a full build sees every warning.
docs: $(VENV)/.with-docs
	rm -rf site
	$(RUN) sphinx --quiet --fail-on-warning --conf-dir docs/site . site
	@echo "Open site/index.html in a browser."

bench: $(VENV)/.with-bench
	$(RUN) tests.benchmarks $(ONLY)

generated: $(VENV)/.with-test
	$(RUN) moran_pipeline.measures.reference_page > docs/reference/measures.md
	$(RUN) moran_pipeline.config.schema > workflow/schemas/config.schema.json

# `venv` would keep the links to an earlier interpreter. Only what make built is cleared.
$(BUILT_HERE):
	$(if $(INTERPRETER),,$(error Name a Python 3.11 or later that has venv and ensurepip with PYTHON=))
	@$(if $(wildcard $(VENV)/pyvenv.cfg),rm -f $(VENV)/bin/python $(VENV)/bin/python3*)
	'$(INTERPRETER)' -m venv $(if $(wildcard $(VENV)/.built-*),--clear) $(VENV)
	@touch $@

$(VENV)/.with-%: $(BUILT_HERE) pyproject.toml constraints.txt
	@echo "Installing into $(VENV). The first time, this takes a few minutes."
	@$(INSTALL) -c constraints.txt -e '.[$*]' || { \
		echo "The pinned versions do not install here. Trying the newest that have wheels."; \
		$(INSTALL) -e '.[$*]'; } || { \
		echo "If $(INTERPRETER) is too new for them, name an older Python with PYTHON=."; false; }
	@touch $@
