PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
# Idle BLAS threads spin, which slows tests that run side by side several times over.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

.PHONY: bench test test-slow test-runs test-installs lint docs reference pictures speed leaderboard

bench: $(VENV)/.core
	$(BIN)/thzgym bench

test: $(VENV)/.dev
	$(ONE_THREAD) $(BIN)/pytest --numprocesses auto --maxprocesses 4

# In two parts, so that `make --jobs 2` can keep both cores busy. The paper's test evens them out.
BESIDE_RUNS := tests/test_install.py tests/agents/cli/test_reproduce.py
test-slow: test-runs test-installs

test-runs: $(VENV)/.dev
	$(ONE_THREAD) $(BIN)/pytest -m slow $(addprefix --ignore ,$(BESIDE_RUNS))

test-installs: $(VENV)/.dev
	$(ONE_THREAD) $(BIN)/pytest -m slow $(BESIDE_RUNS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.docs
	$(BIN)/sphinx-build --fail-on-warning --fresh-env --quiet docs docs/_build/html

reference: $(VENV)/.dev
	$(BIN)/python -m docs.tools.reference

pictures: $(VENV)/.core
	$(BIN)/python -m docs.tools.pictures

speed: $(VENV)/.dev
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/scale.py
	$(BIN)/python benchmarks/first_run.py
	$(BIN)/python benchmarks/reading.py

leaderboard: $(VENV)/.core
	$(BIN)/python -m benchmarks.leaderboard.page
	$(BIN)/python -m benchmarks.leaderboard.search_page

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.docs: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[docs]'
	@touch $@ $(VENV)/.core

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev,train,marl,ray,logs]'
	@touch $@ $(VENV)/.core

-include interop.mk
