"""The paper's own circuit: op-amp integrators, with the constraints as a penalty. Most of it is the core."""
