"""The cell libraries: ideal parts, real op-amps, and passive circuits."""
