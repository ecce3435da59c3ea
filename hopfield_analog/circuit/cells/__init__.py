"""Cells: how one neuron or one term is wired, beside how its parts' deviations change the equation."""
