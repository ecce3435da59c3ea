"""The lagrange network from op-amps: a dual for each constraint, and neurons that keep hopping between vertices."""
