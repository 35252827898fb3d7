PYTHON ?= python3
SECONDS ?= 600
FIRST ?= 0
CALLS ?= 100000
ROUNDS ?= 100
SEEDS ?= 1000
BIN := .venv/bin

.PHONY: demo test test-oldest lint bench clock soak soak-small soak-routes soundness fuzz pictures

demo: .venv/.base
	$(BIN)/polytour solve examples/drill.csv --metric l1

test: .venv/.dev
	$(BIN)/pytest -q -n 2 --dist worksteal

# The tests again, with the oldest version of each dependency that pyproject.toml allows.
test-oldest: .venv/.dev
	$(BIN)/uv venv -q --clear --python $(BIN)/python .venv/oldest
	$(BIN)/uv pip install -q --python .venv/oldest --resolution lowest-direct -e ".[plot]"
	$(BIN)/uv pip freeze -q --python .venv/oldest --exclude-editable > .venv/oldest/pins
	$(BIN)/uv pip install -q --python .venv/oldest -c .venv/oldest/pins "dask[distributed]" editables hatchling networkx openpyxl pandas pyarrow pytest
	NUMBA_CACHE_DIR="$(CURDIR)/.venv/oldest/cache" .venv/oldest/bin/pytest -q -W ignore::DeprecationWarning

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.bench
	$(BIN)/python -m benchmarks $(ONLY)

clock: .venv/.base
	$(BIN)/python -m benchmarks.clock "$(ONLY)"

soak: .venv/.base
	$(BIN)/python -m benchmarks.soak $(SECONDS) $(FIRST) $(LAST)

soak-small: .venv/.base
	$(BIN)/python tests/brute.py $(FIRST) $(CALLS)
	$(BIN)/python tests/brute_routes.py $(FIRST) $(CALLS)

soak-routes: .venv/.bench
	$(BIN)/python -m benchmarks.soak_routes $(SECONDS) $(FIRST)

soundness: .venv/.base
	PYTHONPATH=tests $(BIN)/python -m soundness $(FIRST) $(SEEDS)

fuzz: .venv/.base
	$(BIN)/python tests/fuzz.py $(FIRST) $(ROUNDS)

pictures: .venv/.dev
	$(BIN)/python docs/pictures.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	@touch $@

.venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[$*]"
	@touch $@
