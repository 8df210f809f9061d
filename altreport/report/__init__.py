"""Figures, tables, HTML and PDF, drawn from stored results."""
