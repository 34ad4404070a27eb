# Each target makes the environment that it needs, in .venv, from the versions in constraints.txt.

PYTHON ?= python3
BIN := .venv/bin
FLOORS := .venv/floors
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: study test test-slow test-floors lint docs bench

study: .venv/.run  ## run the default study
	$(BIN)/odpipe run

test: .venv/.dev  ## the tests, but for whole studies and installs
	$(BIN)/pytest --numprocesses auto -m "not slow"

test-slow: .venv/.dev  ## those
	$(BIN)/pytest --numprocesses auto -m slow

test-floors:  ## the default study and some tests, on the lowest versions that pyproject.toml allows
	$(PYTHON) -m venv --clear $(FLOORS)
	sed -n '/^dependencies/,/^]/s/^ *"\(.*\)>=\([0-9.]*\).*/\1==\2/p' pyproject.toml > $(FLOORS)/pins
	$(FLOORS)/bin/python -m pip install --quiet --disable-pip-version-check \
		--constraint $(FLOORS)/pins . pytest hypothesis
	$(FLOORS)/bin/odpipe run --results $(FLOORS)/results
	$(FLOORS)/bin/odpipe check --strict $(FLOORS)/results/mars-observer
	$(FLOORS)/bin/pytest -m "not slow" tests/results/test_intermediates.py \
		tests/measurements/test_ionosphere.py tests/study/test_units.py

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow

docs: .venv/.dev  ## write the generated pages again; this runs every shipped study
	$(BIN)/python docs/generate.py

bench: .venv/.peers  ## measure speed and memory, side by side with the peers
	$(BIN)/python -m benchmarks

.venv/.run: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	touch $@

.venv/.dev: .venv/.run
	$(INSTALL) --editable ".[dev,msis,slurm]"
	touch $@

.venv/.peers: .venv/.run
	$(INSTALL) --editable ".[msis,peers]"
	touch $@
