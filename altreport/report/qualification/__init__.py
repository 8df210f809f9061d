"""The qualification report."""
