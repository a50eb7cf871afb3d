PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
# Idle BLAS threads spin, which slows tests that run side by side several times over.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

.PHONY: bench test test-slow lint speed leaderboard

bench: $(VENV)/.core
	$(BIN)/thzgym bench

test: $(VENV)/.dev
	$(ONE_THREAD) $(BIN)/pytest --numprocesses auto --maxprocesses 4

test-slow: $(VENV)/.dev
	$(ONE_THREAD) $(BIN)/pytest -m slow

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

speed: $(VENV)/.dev
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/scale.py

leaderboard: $(VENV)/.core
	$(BIN)/python -m benchmarks.leaderboard.page

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev,train,ray,itu]'
	@touch $@ $(VENV)/.core

-include interop.mk
