"""Op-amps and users' own neurons: their figures, their files, and what ngspice measures of them."""
