"""BeamDecision-v0: the tracker of BeamTracking-v0, one decision a step."""
