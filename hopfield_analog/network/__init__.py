"""The dimensionless network: energies (11) and (19), their scaling and their schedules."""
