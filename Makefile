PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# Modules are compiled as they are first imported. Without their bytecode, every worker would do that again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint

demo: $(VENV)/.installed
	$(BIN)/navstream demo -o demo-out

# Three test processes fill two cores, since some tests wait for a browser. More threads would only spin.
test: export OPENBLAS_NUM_THREADS = 1
test: export OPENCV_FOR_THREADS_NUM = 1
test: $(VENV)/.installed-dev $(if $(shell command -v npm),node_modules/.installed)
	$(BIN)/pytest -n 3 --dist loadfile

lint: $(VENV)/.installed-dev node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npm run --silent lint

node_modules/.installed: package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --no-compile --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
