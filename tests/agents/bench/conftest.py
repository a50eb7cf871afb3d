import sys

import pytest


@pytest.fixture
def no_report(monkeypatch):
    """Drawing takes longer than the short episodes of these tests."""
    monkeypatch.setattr("thzgym_agents.bench.runner.running.write_outputs", lambda *_: "")


@pytest.fixture
def forget_modules(tmp_path, monkeypatch):
    """Work in a new folder, and give a function that unloads its modules as a new process would."""

    def forget():
        for name, module in list(sys.modules.items()):
            if str(vars(module).get("__file__")).startswith(str(tmp_path)):
                del sys.modules[name]

    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield forget
    forget()
