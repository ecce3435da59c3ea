"""Real op-amps and transistors in place of the ideal parts: their models, their sizes and their neuron."""
