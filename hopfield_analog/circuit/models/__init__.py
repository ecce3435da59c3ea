"""The subcircuits and model cards that parts refer to."""
