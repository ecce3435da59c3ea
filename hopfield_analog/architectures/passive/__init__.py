"""Hopfield's circuit of 1984, in which resistors meet on a capacitor at each amplifier's input."""
