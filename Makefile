PYTHON ?= python3
BIN := .venv/bin
PEERS := .venv-peers/bin

.PHONY: run test lint bench study

run: .venv/installed
	$(BIN)/monofft price configs/euro.yaml

test: .venv/developed
	$(BIN)/pytest -q

lint: .venv/developed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/installed .venv-peers/installed
	$(BIN)/python -m benchmarks
	$(PEERS)/python -m benchmarks.peers

study: .venv/installed
	$(BIN)/python -m benchmarks.study

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

.venv/developed: .venv/installed
	$(BIN)/pip install -q -e '.[dev,plot]'
	touch $@

# The peers bring SciPy, which pyFFTW would import on every start; so they live apart.
.venv-peers/installed: pyproject.toml
	$(PYTHON) -m venv .venv-peers
	$(PEERS)/pip install -q -e . QuantLib fourier-option-pricer
	touch $@
