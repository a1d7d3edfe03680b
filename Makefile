# Each target first makes the environment in .venv, with its own MPI. It needs only Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
# The parts of the tests share the cores, so idle threads of the linear algebra must not spin.
export OPENBLAS_NUM_THREADS := 1
export PATH := $(CURDIR)/$(BIN):$(PATH)
KERNEL_TESTS := tests/fluid/test_step.py tests/fluid/test_random.py tests/bodies/swimmer tests/cilia
BOUNDS_ON_GPU := (a_job_has and (fluid or diffusion or compact) and not self) or torn or runaway
PROCESS_TESTS := tests/cluster tests/runner tests/storage tests/compiler/test_kernel_cache.py
MPI_TESTS := $(shell grep -rl --include='test_*.py' mark.mpi tests)
GPU_TESTS := tests/backends/gpu
BODY_TESTS := tests/bodies
FLUID_TESTS := tests/cilia tests/fluid
RESULT_TESTS := tests/analysis tests/charts tests/plots tests/prediction tests/results
TEST_PARTS := test-processes test-bodies test-emulated test-others test-fluid test-results test-ranks
ON_ONE_RANK := $(BIN)/pytest -q -m 'not long and not mpi'

.PHONY: run test $(TEST_PARTS) test-kernels test-lowest test-long test-gpu sanitize-gpu lint docs benchmark benchmark-gpu

# On a GPU if there is one and it works, and else on two ranks. The result is the same, so those go on where it failed.
QUICKSTART := $(BIN)/mpcmpi run jobs/quickstart.yaml -o runs/quickstart --no-results
run: .venv/run-ready
	@if ! nvidia-smi -L >/dev/null 2>&1; then $(BIN)/mpirun -n 2 $(QUICKSTART); \
	elif { $(MAKE) .venv/gpu-ready >&2 && $(QUICKSTART) --device gpu; } 2>.venv/gpu.log; then true; \
	elif [ $$? = 75 ]; then exit 75; \
	else echo "The GPU did not work, as .venv/gpu.log explains, so the run is on the processor."; \
	    $(BIN)/mpirun -n 2 $(QUICKSTART); fi
	$(BIN)/mpcmpi analyze runs/quickstart

# In parts, for `make --jobs`. The longest come first. The ranks come last, as they would idle while one compiles.
test: $(TEST_PARTS)

test-processes: .venv/test-ready
	$(ON_ONE_RANK) $(PROCESS_TESTS)

test-emulated: .venv/test-ready
	$(ON_ONE_RANK) $(GPU_TESTS)

test-ranks: .venv/test-ready
	timeout 900 $(BIN)/mpirun -n 4 $(BIN)/pytest -q --with-mpi -m 'mpi and not long' -p no:cacheprovider $(MPI_TESTS)

test-bodies: .venv/test-ready
	$(ON_ONE_RANK) $(BODY_TESTS)

test-fluid: .venv/test-ready
	$(ON_ONE_RANK) $(FLUID_TESTS)

test-others: .venv/test-ready
	$(ON_ONE_RANK) $(addprefix --ignore=,$(PROCESS_TESTS) $(GPU_TESTS) $(BODY_TESTS) $(FLUID_TESTS) $(RESULT_TESTS))

test-results: .venv/test-ready
	$(ON_ONE_RANK) $(RESULT_TESTS)

test-kernels: .venv/test-ready
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -q $(KERNEL_TESTS) tests/fluid/test_walls.py tests/fluid/test_rules.py

# With the lowest version of each dependency. `test-long` includes it.
test-lowest: .venv/test-ready
	$(BIN)/pytest -q -m long tests/test_lower_bounds.py

test-long: test-kernels
	$(BIN)/pytest -m 'long and not mpi'
	$(BIN)/mpirun -n 4 $(BIN)/pytest -q --with-mpi -m 'mpi and long' -p no:cacheprovider $(MPI_TESTS)
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -q tests/backends/gpu/test_same_bits.py tests/backends/gpu/test_scripts.py -m '' -k '$(BOUNDS_ON_GPU)'
	NUMBA_CPU_NAME=generic $(BIN)/pytest -q $(KERNEL_TESTS)

# On a card. They fail if there is none.
test-gpu: .venv/test-ready .venv/gpu-ready
	$(BIN)/pytest -q tests/backends/gpu tests/job/test_accepted_jobs.py --device gpu -m 'not mpi'
	$(BIN)/mpirun -n 4 $(BIN)/pytest -q --with-mpi -p no:cacheprovider tests/backends/gpu/test_ranks.py -m '' --device gpu
	$(BIN)/pytest -q -m long tests/runner/test_kills.py --device gpu

# compute-sanitizer comes with the CUDA toolkit.
sanitize-gpu: .venv/test-ready .venv/gpu-ready
	for tool in memcheck racecheck synccheck; do \
	    compute-sanitizer --tool $$tool --error-exitcode 1 $(BIN)/pytest -q --device gpu tests/backends/gpu/test_same_bits.py \
	        -m '' -k 'a_job_has or any_kind' || exit 1; \
	done

lint: .venv/test-ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The manual as a site, in site/. A broken link or anchor fails it.
docs: .venv/docs-ready
	$(BIN)/mkdocs build --strict

benchmark: .venv/run-ready
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.bodies
	$(BIN)/python -m benchmarks.crowd
	$(BIN)/python -m benchmarks.shapes
	$(BIN)/python -m benchmarks.tracers
	$(BIN)/python -m benchmarks.inputs
	$(BIN)/python -m benchmarks.prediction
	$(BIN)/python -m benchmarks.analysis
	$(BIN)/python -m benchmarks.estimates
	$(BIN)/python -m benchmarks.against

benchmark-gpu: .venv/gpu-ready
	$(BIN)/python -m benchmarks.gpu

.venv/run-ready: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[mpich]'
	touch $@

.venv/test-ready: .venv/run-ready
	$(BIN)/python -m pip install --quiet --editable '.[mpich,test,lint]'
	touch $@

.venv/docs-ready: .venv/run-ready
	$(BIN)/python -m pip install --quiet --editable '.[mpich,docs]'
	touch $@

.venv/gpu-ready: .venv/run-ready
	$(BIN)/python -m pip install --quiet --editable '.[mpich,gpu]'
	touch $@
