"""A problem as the rules of the primal-dual and inverter architectures see it: rewritten, and then measured."""
