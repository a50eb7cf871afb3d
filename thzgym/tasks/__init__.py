"""The tasks have a module or a folder each, which defines its `Task`."""
