"""Parts, values and netlists. Only this package imports PySpice."""
