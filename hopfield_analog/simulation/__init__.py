"""Three ways to a trace: ngspice, solve_ivp and a compiled integrator."""
