# The first five jobs are make.py's, which needs no make. The others are for Linux.
PYTHON ?= python3
export VENV ?= .venv
BENCH_VENV ?= .venv-bench
OLDEST_VENV ?= .venv-oldest
BIN = $(VENV)/bin

.PHONY: demo install test lint docs manual pictures test-oldest test-slurm test-windows validate bench

demo install test lint docs:
	@$(PYTHON) make.py $@

# Rewrites the manual's reference pages on commands, keys, columns and functions from the code.
manual: install
	$(BIN)/python docs/reference.py

# Draws the manual's pictures again. Needs Chromium.
pictures: install
	$(BIN)/python docs/pictures.py

# Every command's help, with the oldest version of each library that pyproject.toml allows.
OLDEST_TESTS ?= tests/cli/test_command_line.py -k help
test-oldest:
	$(PYTHON) -m venv $(OLDEST_VENV)
	$(PYTHON) tests/oldest_versions.py > $(OLDEST_VENV)/oldest.txt
	$(OLDEST_VENV)/bin/python -m pip install --quiet --constraint $(OLDEST_VENV)/oldest.txt \
		--editable . hypothesis pytest
	$(OLDEST_VENV)/bin/pytest --all $(OLDEST_TESTS)

# Starts a single-node Slurm on loopback, and stops it again. Takes minutes.
test-slurm:
	@$(PYTHON) make.py install test
	$(BIN)/pytest tests/slurm

# The tests on Python for Windows, under Wine, and then its results against this system's.
test-windows:
	@$(PYTHON) make.py install test
	tests/wine/wine.sh python make.py test --all
	$(BIN)/pytest tests/wine

# Full-size runs and statistical checks. Each file of tests/validation is one subject, which can be
# run alone: `make validate-dfa` runs test_dfa.py.
validate:
	@$(PYTHON) make.py install test
	$(BIN)/pytest tests/validation --capture no

validate-%:
	@$(PYTHON) make.py install test
	$(BIN)/pytest tests/validation/test_$(subst -,_,$*).py --capture no

# Needs a C++ compiler for Brian2, and an otherwise idle machine.
BENCHMARKS ?= released simulate graph scaling sweep loading synchrony entropy synapses gafarov plates group_tests arrays resources
# Our source is byte-compiled first, as pip does for the peers and for an ordinary install.
bench:
	@VENV=$(BENCH_VENV) $(PYTHON) make.py install bench
	$(BENCH_VENV)/bin/python -m compileall -q braindev cli
	@PYTHONPATH=tests $(BENCH_VENV)/bin/python tests/benchmarks/run_all.py $(BENCHMARKS)
