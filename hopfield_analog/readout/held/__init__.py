"""The read-out in which the circuit itself scores its samples and holds the best."""
