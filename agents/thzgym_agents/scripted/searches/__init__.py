"""These agents are GB's rivals: each finds a link from nothing, and does not track."""
