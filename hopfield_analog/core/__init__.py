"""The paper's circuit, from a problem to the comparison of ngspice with solve_ivp.

It imports nothing of the rest but `errors`, `arrays` and `version`. docs/architecture.md leads through it in order.
"""
