PYTHON ?= python3
VENV ?= .venv
BENCH_VENV ?= .venv-bench
BIN = $(VENV)/bin

.PHONY: demo install test test-slurm lint manual validate bench

demo: install
	$(BIN)/braindev simulate configs/hartley.yaml -o runs/demo.h5 --force
	$(BIN)/braindev analyze runs/demo.h5 --format table

install: $(VENV)/.installed

# Tests start braindev hundreds of times, and Python may have been told not to keep byte code.
test: $(VENV)/.installed-test
	$(BIN)/python -m compileall -q braindev cli
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# Rewrites the manual's tables of options and columns from their declarations.
manual: install
	$(BIN)/python docs/tables.py

# Starts a single-node Slurm on loopback, and stops it again. Takes minutes.
test-slurm: $(VENV)/.installed-test
	$(BIN)/pytest tests_slurm

# Full-size runs against the figures of an independent implementation. Takes minutes.
validate: $(VENV)/.installed-test
	$(BIN)/pytest validation --capture no

# Needs a C++ compiler for Brian2, and an otherwise idle machine.
BENCHMARKS ?= released simulate graph scaling sweep loading synchrony entropy synapses gafarov plates
# Our source is byte-compiled first, as pip does for the peers and for an ordinary install.
bench: $(BENCH_VENV)/.installed
	$(BENCH_VENV)/bin/python -m compileall -q braindev cli
	@PYTHONPATH=tests $(BENCH_VENV)/bin/python benchmarks/run_all.py $(BENCHMARKS)

$(VENV)/pyvenv.cfg $(BENCH_VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"braindev needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(@D)

$(VENV)/.installed: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-%: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@

$(BENCH_VENV)/.installed: pyproject.toml | $(BENCH_VENV)/pyvenv.cfg
	$(BENCH_VENV)/bin/pip install --quiet --editable '.[bench]'
	@touch $@
