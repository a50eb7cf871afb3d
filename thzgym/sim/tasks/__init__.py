"""The tasks: one module or folder each, which ends in its `Task`."""
