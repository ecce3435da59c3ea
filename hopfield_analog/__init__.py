"""Compile constrained 0-1 problems to analog Hopfield circuits, and simulate them in ngspice.

Equation numbers refer to K. Smith, M. Palaniswami and M. Krishnamoorthy, "Neural techniques for
combinatorial optimization with applications", IEEE Trans. Neural Networks 9(6), 1998.
"""

import lazy_loader

# The public names are listed in __init__.pyi. They load on first use, so `--help` needs no SciPy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
