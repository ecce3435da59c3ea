"""The network equation as compiled loops, which only speed up what the terms state in NumPy."""
