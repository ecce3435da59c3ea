"""Compile constrained 0-1 problems to analog Hopfield circuits, and simulate them in ngspice.

Equation numbers refer to K. Smith, M. Palaniswami and M. Krishnamoorthy, "Neural techniques for
combinatorial optimization with applications", IEEE Trans. Neural Networks 9(6), 1998.
"""

import importlib

import lazy_loader

# The public function `network` shares its name with a package. Python binds a package's name only as it first
# imports it, so that is done here, and undone.
importlib.import_module(".network", __name__)
del globals()["network"]

# The public names are listed in __init__.pyi. They load on first use, so `--help` needs no SciPy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
