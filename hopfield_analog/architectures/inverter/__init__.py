"""Circuits of inverters, resistors and capacitors, in which each variable and each side of a row is one neuron."""
