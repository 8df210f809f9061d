"""The report's tables, with every cell already in words."""
