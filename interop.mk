# Tests against libraries whose pins conflict with the main environment's.
PYTHON ?= python3
INTEROP := .venv-interop
INTEROP_INSTALL := $(INTEROP)/bin/python -m pip install --quiet --no-compile
OLDEST_GYMNASIUM := $(shell sed -n 's/^ *"gymnasium>=\([0-9.]*\)",$$/\1/p' pyproject.toml)
OLDEST := $(INTEROP)/gymnasium-$(OLDEST_GYMNASIUM)

.PHONY: interop

interop: $(INTEROP)/.installed $(OLDEST)
	THZGYM_INTEROP=1 $(INTEROP)/bin/python -m pytest tests/interop
	PYTHONPATH=$(abspath $(OLDEST)) $(INTEROP)/bin/python -c \
		"import gymnasium; assert '$(OLDEST)' in gymnasium.__file__"
	PYTHONPATH=$(abspath $(OLDEST)) $(INTEROP)/bin/python -m pytest \
		tests/envs tests/rollouts tests/test_examples.py

$(INTEROP)/bin/python:
	$(PYTHON) -m venv $(INTEROP)

$(INTEROP)/.installed: pyproject.toml constraints-interop.txt | $(INTEROP)/bin/python
	$(INTEROP_INSTALL) --constraint constraints-interop.txt --editable . \
		'ray[rllib]' torch torchrl 'minari[create,hdf5]' pytest hypothesis
	@touch $@

# In a folder of its own, which goes ahead of the version that RLlib pins.
$(OLDEST): | $(INTEROP)/.installed
	$(INTEROP_INSTALL) --no-deps --target $@ gymnasium==$(OLDEST_GYMNASIUM)
