"""`python -m thzgym_agents.cli` is the same as `thzgym`."""

from thzgym_agents.cli import main

if __name__ == "__main__":
    main()
