"""The printed circuit board: one more back end of the circuit's list of parts."""
