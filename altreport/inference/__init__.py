"""Predictions and their confidence limits."""
