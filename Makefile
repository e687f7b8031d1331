PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
OPERATIONS := tests/pipelines/orchestration tests/pipelines/warehouse tests/pipelines/reading/test_databases.py

.PHONY: run test test-operations test-long test-promises test-browser lint docs findings rows ui benchmark

run: $(READY)
	$(BIN)/woodplan run facility_design

test: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal --ignore tests/browser $(addprefix --ignore ,$(OPERATIONS)) -m "not long"

# Nearly each of these takes several whole runs, however small its study is.
test-operations: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal -m "not long" $(OPERATIONS)

# These run many commands, kill processes, wait for Dagster's daemon and a Dask cluster, or solve a large study.
test-long: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal --ignore tests/browser -m long

# Those of the long tests that hold what the releases stored, and the ways to run the job.
test-promises: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal -m long tests/releases tests/pipelines/orchestration/test_executors.py

test-browser: $(READY)
	$(BIN)/pytest tests/browser

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: $(READY)
	$(BIN)/python -m docs.generate

findings: $(READY)
	$(BIN)/python -m docs.findings

rows: $(READY)
	$(BIN)/python -m models.row_types

ui: $(READY)
	$(BIN)/woodplan ui

benchmark: $(READY)
	$(BIN)/python -m benchmarks.studies
	$(BIN)/python -m benchmarks.wood_market
	$(BIN)/python -m benchmarks.many_scenarios
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.exports
	$(BIN)/python -m benchmarks.hedging
	$(BIN)/python -m benchmarks.futures
	$(BIN)/python -m benchmarks.siting $(CAPA)
	$(BIN)/python -m benchmarks.varied_siting 30,120
	$(BIN)/python -m benchmarks.edit_loop
	$(BIN)/python -m benchmarks.large_warehouse
	$(BIN)/python -m benchmarks.rules
	$(BIN)/python -m benchmarks.rail
	$(BIN)/python -m benchmarks.return_loads
	$(BIN)/python -m benchmarks.business
	$(BIN)/python -m benchmarks.reforecast
	$(BIN)/python -m benchmarks.chains

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "woodplan needs Python 3.11 or later: make PYTHON=...")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@
