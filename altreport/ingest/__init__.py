"""From data files to one validated life table."""
