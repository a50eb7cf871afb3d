# Tests in environments of their own, whose pins conflict with the main one's.
PYTHON ?= python3
INTEROP := .venv-interop
INTEROP_INSTALL := $(INTEROP)/bin/python -m pip install --quiet --no-compile
# Sionna RT does not find Debian's LLVM by itself.
SIONNA_LLVM := $(addprefix DRJIT_LIBLLVM_PATH=,$(firstword $(DRJIT_LIBLLVM_PATH) $(wildcard /usr/lib/*/libLLVM-19.so)))

.PHONY: interop oldest

interop: $(INTEROP)/.installed
	THZGYM_INTEROP=1 $(SIONNA_LLVM) $(INTEROP)/bin/python -m pytest tests/interop

$(INTEROP)/bin/python:
	$(PYTHON) -m venv $(INTEROP)

$(INTEROP)/.installed: pyproject.toml constraints-interop.txt | $(INTEROP)/bin/python
	$(INTEROP_INSTALL) --constraint constraints-interop.txt --editable . \
		'ray[rllib]' torch torchrl pettingzoo 'minari[create,hdf5]' sionna-rt pytest hypothesis
	@touch $@

# The core tests, with every core dependency at the lower bound that pyproject.toml states.
OLDEST := .venv-oldest
LOWER_BOUNDS := $(shell sed -n '/^dependencies = /,/^]/s/^ *"\(.*\)>=\([^,]*\).*",$$/\1==\2/p' pyproject.toml)

oldest: $(OLDEST)/.installed
	$(ONE_THREAD) NUMBA_CACHE_DIR=$(abspath $(OLDEST))/cache $(OLDEST)/bin/python -m pytest \
		--ignore tests/docs --ignore tests/released --disable-warnings

$(OLDEST)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python -m pip install --quiet --editable . $(LOWER_BOUNDS) pytest hypothesis gpxpy
	@touch $@
