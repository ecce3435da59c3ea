"""Any solver for many seeds, on local processes or a cluster, and the exact solver."""
