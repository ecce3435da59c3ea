"""One seeded run: its simulation, its read-out and the result type that every solver shares."""
