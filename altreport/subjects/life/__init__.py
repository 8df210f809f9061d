"""Failure times."""
