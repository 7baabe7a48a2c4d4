# Every target installs what it needs into a local environment first.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-all lint docs bench figures synth signoff check-install clean

demo: $(VENV)/installed
	$(BIN)/irsfec cosim --code c2 --inner chase --ebn0 3.7 --frames 100

test: $(VENV)/installed-dev
	$(BIN)/pytest -n auto --dist worksteal -m quick

test-all: test
	$(BIN)/pytest -n auto --dist worksteal -m 'not quick and not volume'

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: $(VENV)/installed-dev
	$(BIN)/sphinx-build -q -E -W --keep-going docs build/docs

bench: $(VENV)/installed-dev
	$(BIN)/python tests/bench/run.py

# The first run simulates for some minutes, and keeps its counts in build/figures.
figures: $(VENV)/installed
	$(BIN)/python docs/figures/draw.py

# All rows take some hours. Choose some with: make synth ROWS='c2-outer otn'
synth: $(VENV)/installed-dev
	$(BIN)/python tests/bench/synthesis.py $(ROWS)

# Choose sections with: make signoff SECTIONS='formal volume', and other cores and mutants with SEED=2
signoff: $(VENV)/installed-dev
	PYTHONPATH=tests $(BIN)/python -m signoff $(SECTIONS)
	$(if $(SECTIONS),,$(BIN)/pytest -n auto --dist worksteal -m volume)

check-install: $(VENV)/installed-dev
	bash tests/install/check.sh $(BIN)/python

clean:
	rm -rf build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "irsfec needs Python 3.11 or later; name one with: make PYTHON=python3.11"; exit 1; }
	@$(PYTHON) -m venv $(VENV) || { rm -f $@; \
		echo "Python's venv module is missing; on Debian: apt-get install python3-venv"; exit 1; }

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@ $(VENV)/installed
