PYTHON ?= python3
VENV ?= .venv
HOST ?= 127.0.0.1
PORT ?= 8000
WORKERS ?= auto
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: run test lint benchmark parameters dev

run: $(VENV)/.run
	$(BIN)/thermo-platform serve --host $(HOST) --port $(PORT)

# Containers often forbid cached bytecode, and then every process that the tests start compiles the source again.
test: export PYTHONDONTWRITEBYTECODE =
test: $(VENV)/.test
	$(BIN)/python -m pytest --numprocesses $(WORKERS) --maxprocesses 8 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/djlint templates --check --lint
	$(BIN)/lint-imports --no-cache
	THERMO_DATA_DIR=$(VENV)/scratch $(BIN)/mypy

benchmark: $(VENV)/.test
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.accuracy
	$(BIN)/python -m benchmarks.helmholtz_speed
	$(BIN)/python -m benchmarks.helmholtz_accuracy
	$(BIN)/python -m benchmarks.mixtures $(CORPUS)
	$(BIN)/python -m benchmarks.pairs $(CORPUS)
	$(BIN)/python -m benchmarks.gases $(CORPUS)
	$(BIN)/python -m benchmarks.correlations $(CORPUS)
	$(BIN)/python -m benchmarks.structure
	$(BIN)/python -m benchmarks.reference
	$(BIN)/python -m benchmarks.quality
	$(BIN)/python -m benchmarks.everyday $(CORPUS)
	$(BIN)/python -m benchmarks.exchange
	$(BIN)/python -m benchmarks.service $(POSTGRES)

# In a database of its own, so that local edits cannot leak into what ships.
parameters: $(VENV)/.run
	folder=$$(mktemp -d) && trap 'rm -rf "$$folder"' EXIT && \
		DATABASE_URL= THERMO_DATA_DIR=$$folder $(BIN)/thermo-platform regenerate $(if $(CORPUS),--corpus $(CORPUS)) $(ARGS) && \
		DATABASE_URL= THERMO_DATA_DIR=$$folder/new $(BIN)/thermo-platform calibrate --ship && \
		DATABASE_URL= THERMO_DATA_DIR=$$folder/new $(BIN)/thermo-platform assess --ship

dev: $(VENV)/.dev

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=...")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing the dependencies. This takes a minute or two, once."
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.test $(VENV)/.dev: $(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[$*]'
	@touch $(VENV)/.run $(VENV)/.test $@
