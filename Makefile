PYTHON ?= python3
SEED ?= 2051
BIN := .venv/bin
PEERS := .venv-peers/bin
# The matrices are small, so BLAS's threads would only fight the workers for the cores.
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: run test lint bench study pages figures

run: .venv/installed
	$(BIN)/monofft price configs/euro.yaml

test: .venv/developed
	$(BIN)/pytest -q -n auto --maxprocesses 4

lint: .venv/developed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/installed .venv-peers/installed
	$(BIN)/python -m benchmarks
	$(PEERS)/python -m benchmarks.peers

study: .venv/developed
	$(BIN)/python -m benchmarks.studies $(SEED)

pages: .venv/developed
	$(BIN)/python -m tests.pages

figures: .venv/developed
	$(BIN)/monofft plot configs/euro-short.yaml --set grid.nodes=512 \
		--method monotone-linear,fst-trapezoid -o docs/figures/value.png
	$(BIN)/monofft plot configs/mean-variance.yaml -o docs/figures/policy.png
	$(BIN)/monofft calibrate configs/quotes.csv --model heston --plot docs/figures/fit.png

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

.venv/developed: .venv/installed
	$(BIN)/pip install -q -e '.[dev,plot,cluster,excel]'
	touch $@

# The peers and what they bring are no part of the project, so they live apart.
.venv-peers/installed: pyproject.toml
	$(PYTHON) -m venv .venv-peers
	$(PEERS)/pip install -q -e . QuantLib fourier-option-pricer
	touch $@
