"""The likelihood, the optimiser, starting values and existence checks."""
