PYTHON ?= python3
BIN := .venv/bin
RECENT := import sys; sys.version_info >= (3, 11) or sys.exit("capvis needs Python 3.11 or later, \
and $(PYTHON) is " + sys.version.split()[0] + ". Name a newer one: make run PYTHON=python3.12")
# The tested versions where this machine can have them, and otherwise the newest.
PIP := $(BIN)/pip install --quiet --prefer-binary
install = $(PIP) --constraint constraints.txt --only-binary :all: --editable $1 || \
	{ echo "The tested versions do not all fit this machine. Trying others."; $(PIP) --editable $1; }

.PHONY: run test lint accessibility bench screenshots

run: .venv/run.stamp
	$(BIN)/capvis app

test: .venv/dev.stamp
	$(BIN)/capvis estimate -M 4 -N 100 > /dev/null  # compiles once, for all the test processes
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

lint: .venv/dev.stamp node_modules/stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npm run --silent lint
	npm run --silent test

accessibility: .venv/dev.stamp node_modules/stamp
	$(BIN)/pytest -m axe tests/browser/test_accessibility.py

bench: .venv/dev.stamp .venv-peer/stamp
	$(BIN)/python -m benchmarks.speed .venv-peer/bin/python
	$(BIN)/python -m benchmarks.redraw
	$(BIN)/python -m benchmarks.download

bench-speed: .venv-peer/stamp

bench-%: benchmarks/%.py .venv/dev.stamp
	$(BIN)/python -m benchmarks.$*

screenshots: .venv/dev.stamp
	$(BIN)/python -m tools.screenshots

# An environment that an old or vanished Python left behind is built again.
.venv/run.stamp: requirements.txt constraints.txt pyproject.toml $(BIN)/python
	@$(BIN)/python -c '$(RECENT); import pip' 2> /dev/null || \
		{ $(PYTHON) -c '$(RECENT)' && $(PYTHON) -m venv --clear .venv; }
	$(call install,.)
	touch $@

$(BIN)/python:

.venv/dev.stamp: .venv/run.stamp
	$(call install,".[dev]")
	touch $@

node_modules/stamp: package-lock.json
	npm ci --silent
	touch $@

# The peer needs NumPy below 2, so it gets an environment of its own.
.venv-peer/stamp:
	$(PYTHON) -m venv .venv-peer
	.venv-peer/bin/pip install --quiet particles==0.4 "numpy<2"
	touch $@
