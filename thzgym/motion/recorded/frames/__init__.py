"""The third stage reads attitudes, and turns them into the simulator's frames."""
