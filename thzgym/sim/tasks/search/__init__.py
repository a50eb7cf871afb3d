"""BeamSearch-v0: one search for a link, a test a step."""
