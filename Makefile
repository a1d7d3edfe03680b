# Each target first makes the environment in .venv, with its own MPI. It needs only Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)
KERNEL_TESTS := tests/fluid/test_step.py tests/fluid/test_random.py tests/swimmer

.PHONY: run test test-kernels test-long lint benchmark

run: .venv/run-ready
	$(BIN)/mpirun -n 2 $(BIN)/mpcmpi run jobs/quickstart.yaml -o runs/quickstart
	$(BIN)/mpcmpi analyze runs/quickstart

test: .venv/test-ready
	$(BIN)/mpirun -n 4 $(BIN)/pytest -q --with-mpi -m mpi -p no:cacheprovider $(shell grep -rl --include='test_*.py' mark.mpi tests)
	$(BIN)/pytest -q -m 'not long and not mpi'

test-kernels: .venv/test-ready
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -q $(KERNEL_TESTS)
	NUMBA_CPU_NAME=generic $(BIN)/pytest -q $(KERNEL_TESTS)

test-long: .venv/test-ready
	$(BIN)/pytest -m long

lint: .venv/test-ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/run-ready
	$(BIN)/python -m benchmarks.speed

.venv/run-ready: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[mpich]'
	touch $@

.venv/test-ready: .venv/run-ready
	$(BIN)/python -m pip install --quiet --editable '.[mpich,test,lint]'
	touch $@
