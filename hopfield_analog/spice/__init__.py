"""SPICE's own text and files, and running ngspice. Nothing here knows of networks."""
