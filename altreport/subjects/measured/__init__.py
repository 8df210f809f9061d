"""Measurements: of units that degrade, and of the batches of a stability study."""
