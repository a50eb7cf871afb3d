"""BeamTracking-v0: a controller that turns a few relative actions into beam tests."""
