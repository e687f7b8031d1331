PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
LONG := $(addprefix tests/pipelines/test_,faults.py automation.py cluster.py) tests/models/test_pulp_energy_study.py

.PHONY: run test test-long test-browser lint docs ui benchmark

run: $(READY)
	$(BIN)/woodplan run facility_design

test: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal --ignore tests/browser $(addprefix --ignore ,$(LONG))

# These kill processes, wait for Dagster's daemon and a Dask cluster, or solve a large study.
test-long: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal $(LONG)

test-browser: $(READY)
	$(BIN)/pytest tests/browser

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: $(READY)
	$(BIN)/python -m docs.generate

ui: $(READY)
	$(BIN)/woodplan ui

benchmark: $(READY)
	$(BIN)/python -m benchmarks.studies
	$(BIN)/python -m benchmarks.wood_market
	$(BIN)/python -m benchmarks.many_scenarios
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.hedging

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "woodplan needs Python 3.11 or later: make PYTHON=...")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@
