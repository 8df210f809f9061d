"""Evaluating, optimising and simulating a test before it is run."""
