"""Circuit against model, electrical checks and sweeps."""
